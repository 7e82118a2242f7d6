import { TextField } from "./fields.tsx";
import { FormDialog, type Values } from "./form.tsx";

interface NameFormProps {
  /** Absent to add one. */
  object: { id: string; name: string; version: number } | undefined;
  addTitle: string;
  done: string;
  renameHint?: string;
  create(fields: { name: string }): Promise<unknown>;
  update(request: { ref: string; changes: { name: string; version: number } }): Promise<unknown>;
  onClose(): void;
}

/** Adds or renames an object that has nothing but a name. */
export function NameForm({ object, addTitle, renameHint, create, update, ...dialog }: NameFormProps) {
  function save(values: Values) {
    const name = values.text("name");
    return object ? update({ ref: object.id, changes: { name, version: object.version } }) : create({ name });
  }
  return (
    <FormDialog title={object ? `Rename ${object.name}` : addTitle} submit="Save" onSubmit={save} {...dialog}>
      <TextField name="name" label="Name" defaultValue={object?.name} hint={object && renameHint} required />
    </FormDialog>
  );
}
