import { type Identity, IdentitySchema } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { useLocation } from "wouter";
import { api } from "../../api/client.ts";
import { patchOf } from "../../api/patch.ts";
import { Checkbox, SelectField, TextArea, TextField } from "../../ui/fields.tsx";
import { FormDialog, type Values } from "../../ui/form.tsx";
import { Picker } from "../../ui/picker.tsx";

const ROLES = {
  user: "user: connects, and asks for access",
  readonly: "readonly: also reads all, with the audit log",
  editor: "editor: also edits resources and policies",
  admin: "admin: everything in this organization",
};

export function IdentityForm({ identity, onClose }: { identity?: Identity; onClose(): void }) {
  const [, navigate] = useLocation();
  function save(values: Values) {
    const wanted = {
      name: values.text("name"),
      email: values.text("email"),
      type: values.text("type"),
      role: values.text("role"),
      groups: values.list("groups"),
      attributes: values.object("attributes"),
      disabled: values.checked("disabled"),
    };
    return identity ? api.updateIdentity(patchOf(IdentitySchema, identity, wanted)) : api.createIdentity(wanted);
  }
  const followRename = ({ name }: Identity) =>
    identity && name !== identity.name && navigate(`/identities/${name}`, { replace: true });
  const attributes =
    Object.keys(identity?.attributes ?? {}).length > 0 ? JSON.stringify(identity?.attributes, null, 2) : "";
  return (
    <FormDialog
      title={identity ? `Edit ${identity.name}` : "Add an identity"}
      submit="Save"
      done="Identity saved"
      onSubmit={save}
      onDone={followRename}
      onClose={onClose}
    >
      <div className="columns">
        <TextField name="name" label="Name" defaultValue={identity?.name} required />
        <SelectField
          name="type"
          label="Type"
          choices={{ human: "Person", machine: "Machine" }}
          defaultValue={identity?.type}
        />
      </div>
      <TextField name="email" label="Email" inputMode="email" defaultValue={identity?.email} />
      <SelectField name="role" label="Role" choices={ROLES} defaultValue={identity?.role} />
      <Picker
        of="groups"
        name="groups"
        label="Groups"
        defaultValue={identity?.groups.join(", ")}
        hint="With commas between."
      />
      <TextArea
        name="attributes"
        label="Attributes"
        className="mono"
        defaultValue={attributes}
        placeholder={'{"region": "eu"}'}
        hint="JSON, which policies see."
      />
      {identity && (
        <Checkbox
          name="disabled"
          label="Disabled: its sessions end, and it cannot sign in"
          defaultChecked={identity.disabled}
        />
      )}
    </FormDialog>
  );
}
