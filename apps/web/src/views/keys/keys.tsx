import type { TrustRule } from "@gate/shared/gen/gate/v1/sign_in_pb";
import type { ApiKey } from "@gate/shared/gen/gate/v1/tenant_pb";
import { KeyRound, Link2, Plus } from "lucide-react";
import { api, CONTROL_URL } from "../../api/client.ts";
import { usePages } from "../../api/queries.ts";
import { State, Tags } from "../../ui/badge.tsx";
import { Opener } from "../../ui/dialog.tsx";
import { SelectField, TextArea, TextField } from "../../ui/fields.tsx";
import { FormDialog, type Values } from "../../ui/form.tsx";
import { NamedList } from "../../ui/named-list.tsx";
import { Page, Section } from "../../ui/page.tsx";
import { Picker } from "../../ui/picker.tsx";
import { AddButton, DeleteButton } from "../../ui/row-actions.tsx";
import { Secret } from "../../ui/secret.tsx";
import { Empty } from "../../ui/states.tsx";
import { type Column, List } from "../../ui/table.tsx";
import { Ago } from "../../ui/time.tsx";

const KEYS: Column<ApiKey>[] = [
  {
    title: "Name",
    kind: "fill",
    cell: ({ name, connectorLabels }) => (
      <>
        <strong>{name}</strong> <Tags items={connectorLabels} />
      </>
    ),
  },
  { title: "Role", cell: ({ role }) => <State word={role} /> },
  { title: "Created", isMinor: true, cell: ({ createdAt }) => <Ago at={createdAt} /> },
  {
    title: "Actions",
    kind: "actions",
    cell: ({ id, name, role }) => (
      <DeleteButton
        name={name}
        needs="deleteApiKey"
        consequence={
          role === "connector" ? "Connectors that use it are shut out." : "Whatever uses it stops working at once."
        }
        action={() => api.deleteApiKey({ ref: id })}
      />
    ),
  },
];

const RULES: Column<TrustRule>[] = [
  { title: "Name", cell: ({ name }) => <strong>{name}</strong> },
  { title: "Signs in as", cell: ({ identity }) => identity },
  { title: "Issuer", isMinor: true, cell: ({ issuer }) => issuer },
  { title: "Claims", kind: "fill", isMinor: true, cell: ({ claims }) => <Tags items={claims} /> },
  {
    title: "Actions",
    kind: "actions",
    cell: ({ id, name }) => (
      <DeleteButton
        name={name}
        needs="deleteTrustRule"
        consequence="The tokens that it gave out are deleted too."
        action={() => api.deleteTrustRule({ ref: id })}
      />
    ),
  },
];

export default function Keys() {
  return (
    <Page
      title="API keys"
      lead="For automation and connectors. They belong to no identity."
      actions={
        <AddButton needs="createApiKey" dialog={(close) => <KeyForm onClose={close} />}>
          Create key
        </AddButton>
      }
    >
      <NamedList
        label="API keys"
        rpc="listApiKeys"
        rowsOf={(reply) => reply.apiKeys}
        columns={KEYS}
        empty={<Empty icon={KeyRound} title="No keys" />}
      />
      <Section
        title="Trust rules"
        actions={
          <Opener icon={Plus} needs="createTrustRule" dialog={(close) => <RuleForm onClose={close} />}>
            Add trust rule
          </Opener>
        }
      >
        <List
          label="Trust rules"
          pages={usePages("listTrustRules", {})}
          rowsOf={(reply) => reply.trustRules}
          columns={RULES}
          empty={
            <Empty icon={Link2} title="No trust rules">
              With one, a CI job signs in by its own OIDC token, and needs no key.
            </Empty>
          }
        />
      </Section>
    </Page>
  );
}

function KeyForm({ onClose }: { onClose(): void }) {
  const create = (values: Values) => api.createApiKey({ name: values.text("name"), role: values.text("role") });
  return (
    <FormDialog
      title="Create an API key"
      submit="Create"
      onSubmit={create}
      outcome={({ key }) => <Secret what="key">{key}</Secret>}
      onClose={onClose}
    >
      <TextField name="name" label="Name" required />
      <SelectField name="role" label="Role" choices={["readonly", "editor", "admin", "connector"]} />
    </FormDialog>
  );
}

function RuleForm({ onClose }: { onClose(): void }) {
  const create = (values: Values) =>
    api.createTrustRule({
      name: values.text("name"),
      issuer: values.text("issuer"),
      audience: values.text("audience"),
      identity: values.text("identity"),
      claims: values.pairs("claims"),
    });
  return (
    <FormDialog title="Add a trust rule" submit="Save" done="Trust rule saved" onSubmit={create} onClose={onClose}>
      <TextField name="name" label="Name" required />
      <TextField name="issuer" label="Issuer" placeholder="https://token.actions.githubusercontent.com" required />
      <TextField name="audience" label="Audience" defaultValue={CONTROL_URL} required />
      <TextArea
        name="claims"
        label="Claims"
        placeholder="repository=acme/shop"
        hint="One key=value a line. Each must match, and * stands for any text."
        required
      />
      <Picker of="identities" name="identity" label="Machine identity" required />
    </FormDialog>
  );
}
