import { timestampMs } from "@bufbuild/protobuf/wkt";
import type { Grant } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { BadgeCheck } from "lucide-react";
import { Link } from "wouter";
import { api } from "../../api/client.ts";
import { usePages } from "../../api/queries.ts";
import { Badge, State } from "../../ui/badge.tsx";
import { formatBytes, formatCount, plural } from "../../ui/format.ts";
import { DeleteButton, EditButton } from "../../ui/row-actions.tsx";
import { Empty } from "../../ui/states.tsx";
import { type Column, List } from "../../ui/table.tsx";
import { Ago, TimeLeft } from "../../ui/time.tsx";
import { GrantForm } from "./grant-form.tsx";

const nameOf = ({ identity, group, resource }: Grant) => `the grant of ${identity || group} on ${resource}`;

function quotaOf({ maxQueries, maxBytes, usedQueries, usedBytes }: Grant): string {
  const quotas = [
    maxQueries !== undefined && `${formatCount(usedQueries)} of ${plural(maxQueries, "request")}`,
    maxBytes !== undefined && `${formatBytes(usedBytes)} of ${formatBytes(maxBytes)}`,
  ];
  return quotas.filter(Boolean).join(", ");
}

const COLUMNS: Column<Grant>[] = [
  {
    title: "Given to",
    cell: ({ identity, group }) =>
      identity ? (
        <Link href={`/identities/${identity}`}>
          <strong>{identity}</strong>
        </Link>
      ) : (
        <>
          <strong>{group}</strong> <Badge>group</Badge>
        </>
      ),
  },
  { title: "Resource", kind: "fill", cell: ({ resource }) => resource },
  { title: "Access", cell: ({ access }) => <State word={access} /> },
  {
    title: "Lasts",
    isMinor: true,
    cell: ({ startsAt, expiresAt }) =>
      startsAt && timestampMs(startsAt) > Date.now() ? (
        <>
          starts <Ago at={startsAt} />
        </>
      ) : (
        <TimeLeft until={expiresAt} />
      ),
  },
  { title: "Quota used", isMinor: true, cell: quotaOf },
  {
    title: "Actions",
    kind: "actions",
    cell: (grant) => (
      <>
        <EditButton
          name={nameOf(grant)}
          needs="updateGrant"
          dialog={(close) => <GrantForm grant={grant} onClose={close} />}
        />
        <DeleteButton
          verb="Revoke"
          name={nameOf(grant)}
          needs="deleteGrant"
          consequence="The sessions that depend on it end at once."
          action={() => api.deleteGrant({ ref: grant.id })}
        />
      </>
    ),
  },
];

export function GrantList({ filters }: { filters: Partial<Pick<Grant, "identity" | "group" | "resource">> }) {
  return (
    <List
      label="Grants"
      pages={usePages("listGrants", filters)}
      rowsOf={(reply) => reply.grants}
      columns={COLUMNS}
      empty={<Empty icon={BadgeCheck} title="No grants here" />}
    />
  );
}
