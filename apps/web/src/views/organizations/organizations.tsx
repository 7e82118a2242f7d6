import type { Organization } from "@gate/shared/gen/gate/v1/tenant_pb";
import { Building2 } from "lucide-react";
import { api } from "../../api/client.ts";
import { switchOrganization, useMe } from "../../api/session.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { NameForm } from "../../ui/name-form.tsx";
import { NamedList } from "../../ui/named-list.tsx";
import { Page } from "../../ui/page.tsx";
import { AddButton, DeleteButton, EditButton } from "../../ui/row-actions.tsx";
import { Empty } from "../../ui/states.tsx";
import type { Column } from "../../ui/table.tsx";
import { Ago } from "../../ui/time.tsx";

export default function Organizations() {
  const { organization: current } = useMe();
  const columns: Column<Organization>[] = [
    {
      title: "Name",
      kind: "fill",
      cell: ({ name }) => (
        <>
          <strong>{name}</strong> {name === current && <Badge tone="info">you are here</Badge>}
        </>
      ),
    },
    { title: "Created", isMinor: true, cell: ({ createdAt }) => <Ago at={createdAt} /> },
    {
      title: "Actions",
      kind: "actions",
      cell: (organization) => {
        const { id, name } = organization;
        if (name === current) return null;
        return (
          <>
            <Button label={`Switch to ${name}`} onClick={() => switchOrganization(name)}>
              Switch
            </Button>
            {name !== "default" && (
              <EditButton
                name={name}
                dialog={(close) => <OrganizationForm organization={organization} onClose={close} />}
              />
            )}
            {name !== "default" && (
              <DeleteButton
                name={name}
                needs="deleteOrganization"
                consequence="This is refused while it still holds anything."
                action={() => api.deleteOrganization({ ref: id })}
              />
            )}
          </>
        );
      },
    },
  ];
  return (
    <Page
      title="Organizations"
      lead="Nothing in one is visible from another. Only the root key moves between them."
      actions={<AddButton dialog={(close) => <OrganizationForm onClose={close} />}>Add organization</AddButton>}
    >
      <NamedList
        label="Organizations"
        rpc="listOrganizations"
        rowsOf={(reply) => reply.organizations}
        columns={columns}
        empty={<Empty icon={Building2} title="No organizations" />}
      />
    </Page>
  );
}

function OrganizationForm({ organization, onClose }: { organization?: Organization; onClose(): void }) {
  return (
    <NameForm
      object={organization}
      addTitle="Add an organization"
      done="Organization saved"
      create={api.createOrganization}
      update={api.updateOrganization}
      onClose={onClose}
    />
  );
}
