import { PARAMETER_TYPES } from "@gate/shared/endpoints/parameters";
import { type Endpoint, type EndpointParameter, EndpointSchema } from "@gate/shared/gen/gate/v1/endpoint_pb";
import { useState } from "react";
import { api } from "../../api/client.ts";
import { patchOf } from "../../api/patch.ts";
import { useApi } from "../../api/queries.ts";
import { Checkbox, SelectField, TextArea, TextField } from "../../ui/fields.tsx";
import { FormDialog, type Values } from "../../ui/form.tsx";
import { Picker } from "../../ui/picker.tsx";
import { parametersIn } from "./parameters.ts";
import "./endpoints.css";

const TYPES = { "": "any", ...Object.fromEntries(PARAMETER_TYPES.map((type) => [type, type])) };

export function EndpointForm({ endpoint, onClose }: { endpoint?: Endpoint; onClose(): void }) {
  const [sql, setSql] = useState(endpoint?.sql ?? "");
  const [resource, setResource] = useState(endpoint?.resource ?? "");
  const found = useApi("listResources", { q: resource.trim().slice(0, 128) }, { keepLast: true }).data?.resources;
  const names = parametersIn(sql, found?.find(({ name }) => name === resource.trim())?.protocol);
  const declared = (name: string) => endpoint?.parameters.find((one) => one.name === name);

  function save(values: Values) {
    const parameters = names.map((name, at) => ({
      name,
      type: values.text(`parameters[${at}].type`),
      optional: values.checked(`parameters[${at}].optional`),
      list: values.checked(`parameters[${at}].list`),
      // The field cannot tell an empty default, which the API can set, from none.
      default: values.raw(`parameters[${at}].default`) || (declared(name)?.default === "" ? "" : undefined),
      description: values.text(`parameters[${at}].description`),
    }));
    const wanted = {
      name: values.text("name"),
      resource: values.text("resource"),
      description: values.text("description"),
      groups: values.list("groups"),
      sql,
      parameters,
    };
    return endpoint ? api.updateEndpoint(patchOf(EndpointSchema, endpoint, wanted)) : api.createEndpoint(wanted);
  }

  return (
    <FormDialog
      title={endpoint ? `Edit ${endpoint.name}` : "Add an endpoint"}
      shape="wide"
      submit="Save"
      done="Endpoint saved"
      onSubmit={save}
      onClose={onClose}
    >
      <div className="columns">
        <TextField
          name="name"
          label="Name"
          defaultValue={endpoint?.name}
          hint="Its path is /endpoints/NAME."
          required
        />
        <Picker
          of="resources"
          name="resource"
          label="Resource"
          defaultValue={endpoint?.resource}
          onType={setResource}
          hint="Postgres or MySQL."
          required
        />
      </div>
      <TextArea
        name="sql"
        label="SQL"
        className="mono"
        rows={5}
        value={sql}
        onChange={(event) => setSql(event.target.value)}
        placeholder="select id, total from orders where customer_id = :customer"
        hint="One statement. Write a parameter as :name. Gate fills :caller.name, :caller.email, :caller.groups and :caller.attributes.NAME."
        required
      />
      {names.map((name, at) => (
        <Parameter key={name} name={name} path={`parameters[${at}]`} declared={declared(name)} />
      ))}
      <Picker
        of="groups"
        name="groups"
        label="Groups"
        defaultValue={endpoint?.groups.join(", ")}
        hint="Only their members may call it, and they need no grant. With none, grants decide."
      />
      <TextArea name="description" label="Description" defaultValue={endpoint?.description} rows={1} />
    </FormDialog>
  );
}

function Parameter({ name, path, declared }: { name: string; path: string; declared?: EndpointParameter }) {
  return (
    <fieldset className="endpoint-parameter">
      <legend className="mono">:{name}</legend>
      <SelectField name={`${path}.type`} label="Type" choices={TYPES} defaultValue={declared?.type} />
      <TextField name={`${path}.default`} label="Default" defaultValue={declared?.default} />
      <TextField name={`${path}.description`} label="Meaning" defaultValue={declared?.description} />
      <div className="stack tight">
        <Checkbox name={`${path}.optional`} label="Optional" defaultChecked={declared?.optional} />
        <Checkbox name={`${path}.list`} label="List" defaultChecked={declared?.list} />
      </div>
    </fieldset>
  );
}
