import type { Policy } from "@gate/shared/gen/gate/v1/policy_pb";
import { FileCode2, Plus } from "lucide-react";
import { Link } from "wouter";
import { useCan } from "../../api/session.ts";
import { Badge, State, Tags } from "../../ui/badge.tsx";
import { NamedList } from "../../ui/named-list.tsx";
import { Page } from "../../ui/page.tsx";
import { Empty } from "../../ui/states.tsx";
import type { Column } from "../../ui/table.tsx";
import { Ago } from "../../ui/time.tsx";

const COLUMNS: Column<Policy>[] = [
  {
    title: "Name",
    cell: ({ name, bundle }) => (
      <>
        <Link href={`/policies/${name}`}>
          <strong>{name}</strong>
        </Link>{" "}
        {bundle && <Badge tone="info">bundle {bundle}</Badge>}
      </>
    ),
  },
  { title: "State", cell: ({ state }) => <State word={state} /> },
  {
    title: "Applies to",
    kind: "fill",
    cell: ({ resources }) =>
      resources.length > 0 ? <Tags items={resources} /> : <span className="muted">every resource</span>,
  },
  { title: "Stages", isMinor: true, cell: ({ stages }) => <code className="muted">{stages.join(" ")}</code> },
  { title: "Version", kind: "number", isMinor: true, cell: ({ version }) => String(version) },
  { title: "Changed", isMinor: true, cell: ({ updatedAt }) => <Ago at={updatedAt} /> },
];

export default function Policies() {
  const mayCreate = useCan("createPolicy");
  return (
    <Page
      title="Policies"
      lead="Rego that blocks, holds, rewrites or masks what a grant would allow."
      actions={
        mayCreate && (
          <Link className="button primary" href="/policies/+new">
            <Plus size={15} />
            New policy
          </Link>
        )
      }
    >
      <NamedList
        label="Policies"
        rpc="listPolicies"
        rowsOf={(reply) => reply.policies}
        columns={COLUMNS}
        empty={
          <Empty icon={FileCode2} title="No policies yet">
            Until there is one, grants alone decide.
          </Empty>
        }
      />
    </Page>
  );
}
