import type { Group } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { UsersRound } from "lucide-react";
import { Link } from "wouter";
import { api } from "../../api/client.ts";
import { NameForm } from "../../ui/name-form.tsx";
import { NamedList } from "../../ui/named-list.tsx";
import { Page } from "../../ui/page.tsx";
import { AddButton, DeleteButton, EditButton } from "../../ui/row-actions.tsx";
import { Empty } from "../../ui/states.tsx";
import type { Column } from "../../ui/table.tsx";
import { Ago } from "../../ui/time.tsx";

const COLUMNS: Column<Group>[] = [
  { title: "Name", kind: "fill", cell: ({ name }) => <strong>{name}</strong> },
  { title: "Members", cell: ({ name }) => <Link href={`/identities?group=${encodeURIComponent(name)}`}>Members</Link> },
  { title: "Grants", cell: ({ name }) => <Link href={`/grants?group=${encodeURIComponent(name)}`}>Grants</Link> },
  { title: "Created", isMinor: true, cell: ({ createdAt }) => <Ago at={createdAt} /> },
  {
    title: "Actions",
    kind: "actions",
    cell: (group) => (
      <>
        <EditButton
          name={group.name}
          needs="updateGroup"
          dialog={(close) => <GroupForm group={group} onClose={close} />}
        />
        <DeleteButton
          name={group.name}
          needs="deleteGroup"
          consequence="Its members lose the access that its grants gave them."
          action={() => api.deleteGroup({ ref: group.id })}
        />
      </>
    ),
  },
];

export default function Groups() {
  return (
    <Page
      title="Groups"
      lead="Give access to a team at once. Policies see a person's groups too."
      actions={
        <AddButton needs="createGroup" dialog={(close) => <GroupForm onClose={close} />}>
          Add group
        </AddButton>
      }
    >
      <NamedList
        label="Groups"
        rpc="listGroups"
        rowsOf={(reply) => reply.groups}
        columns={COLUMNS}
        empty={<Empty icon={UsersRound} title="No groups" />}
      />
    </Page>
  );
}

function GroupForm({ group, onClose }: { group?: Group; onClose(): void }) {
  return (
    <NameForm
      object={group}
      addTitle="Add a group"
      done="Group saved"
      renameHint="A policy that names the group must be changed too."
      create={api.createGroup}
      update={api.updateGroup}
      onClose={onClose}
    />
  );
}
