import { type Timestamp, timestampDate } from "@bufbuild/protobuf/wkt";
import { type Grant, GrantSchema } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { useState } from "react";
import { api } from "../../api/client.ts";
import { patchOf } from "../../api/patch.ts";
import { SelectField, TextField } from "../../ui/fields.tsx";
import { FormDialog, type Values } from "../../ui/form.tsx";
import { localInputOf } from "../../ui/format.ts";
import { Picker } from "../../ui/picker.tsx";
import { Tabs } from "../../ui/tabs.tsx";

const inputOf = (time?: Timestamp) => (time ? localInputOf(timestampDate(time)) : "");

interface GrantFormProps {
  grant?: Grant;
  /** What a new grant starts from. */
  preset?: Partial<Pick<Grant, "identity" | "group" | "resource">>;
  onClose(): void;
}

export function GrantForm({ grant, preset, onClose }: GrantFormProps) {
  const first = grant ?? preset;
  const [holder, setHolder] = useState<"identity" | "group">(first?.group ? "group" : "identity");

  function save(values: Values) {
    // The input has no seconds, so a time that was left alone is kept as it is.
    const time = (name: string, old?: Timestamp) => (values.text(name) === inputOf(old) ? old : values.time(name));
    const wanted = {
      identity: values.text("identity"),
      group: values.text("group"),
      resource: values.text("resource"),
      access: values.text("access"),
      startsAt: time("starts_at", grant?.startsAt),
      expiresAt: time("expires_at", grant?.expiresAt),
      maxQueries: values.count("max_queries"),
      maxBytes: values.count("max_bytes"),
    };
    return grant ? api.updateGrant(patchOf(GrantSchema, grant, wanted)) : api.createGrant(wanted);
  }

  return (
    <FormDialog
      title={grant ? "Edit the grant" : "Add a grant"}
      submit="Save"
      done="Grant saved"
      onSubmit={save}
      onClose={onClose}
    >
      <Tabs
        label="Given to"
        choices={{ identity: "To an identity", group: "To a group" }}
        value={holder}
        onChange={setHolder}
      />
      <Picker
        key={holder}
        of={holder === "group" ? "groups" : "identities"}
        name={holder}
        label={holder === "group" ? "Group" : "Identity"}
        defaultValue={first?.[holder]}
        required
      />
      <div className="columns">
        <Picker of="resources" name="resource" label="Resource" defaultValue={first?.resource} required />
        <SelectField
          name="access"
          label="Access"
          choices={{ read: "Read", write: "Read and write" }}
          defaultValue={grant?.access}
        />
        <TextField
          name="starts_at"
          label="Starts"
          type="datetime-local"
          defaultValue={inputOf(grant?.startsAt)}
          hint="Empty means now."
        />
        <TextField
          name="expires_at"
          label="Ends"
          type="datetime-local"
          defaultValue={inputOf(grant?.expiresAt)}
          hint="Empty means never."
        />
        <TextField
          name="max_queries"
          label="Most requests"
          inputMode="numeric"
          defaultValue={grant?.maxQueries?.toString()}
          placeholder="No limit"
        />
        <TextField
          name="max_bytes"
          label="Most bytes"
          inputMode="numeric"
          defaultValue={grant?.maxBytes?.toString()}
          placeholder="No limit"
        />
      </div>
    </FormDialog>
  );
}
