import type { Identity } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { UserRound } from "lucide-react";
import { Link } from "wouter";
import { Badge, State, Tags } from "../../ui/badge.tsx";
import { useFilters } from "../../ui/filters.tsx";
import { NamedList } from "../../ui/named-list.tsx";
import { Page } from "../../ui/page.tsx";
import { NameFilter } from "../../ui/picker.tsx";
import { AddButton } from "../../ui/row-actions.tsx";
import { Empty } from "../../ui/states.tsx";
import type { Column } from "../../ui/table.tsx";
import { IdentityForm } from "./identity-form.tsx";

const COLUMNS: Column<Identity>[] = [
  {
    title: "Name",
    cell: ({ name, type, disabled }) => (
      <span className="row nowrap">
        <Link href={`/identities/${name}`}>
          <strong>{name}</strong>
        </Link>
        {type === "machine" && <Badge>machine</Badge>}
        {disabled && <State word="disabled" />}
      </span>
    ),
  },
  { title: "Email", isMinor: true, cell: ({ email }) => email },
  { title: "Groups", kind: "fill", cell: ({ groups }) => <Tags items={groups} /> },
  { title: "Role", cell: ({ role }) => <State word={role} /> },
];

export default function Identities() {
  const [{ group }] = useFilters("group");
  return (
    <Page
      title="Identities"
      lead="The people and machines that connect through Gate."
      actions={
        <AddButton needs="createIdentity" dialog={(close) => <IdentityForm onClose={close} />}>
          Add identity
        </AddButton>
      }
    >
      <NamedList
        label="Identities"
        rpc="listIdentities"
        filters={{ group }}
        rowsOf={(reply) => reply.identities}
        columns={COLUMNS}
        empty={
          <Empty icon={UserRound} title="No identities here">
            People who sign in at a provider appear by themselves.
          </Empty>
        }
      >
        <NameFilter by="group" />
      </NamedList>
    </Page>
  );
}
