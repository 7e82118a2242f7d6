import { GateError } from "@gate/shared/errors";
import { type Resource, ResourceSchema } from "@gate/shared/gen/gate/v1/resource_policy_pb";
import { useState } from "react";
import { api } from "../../api/client.ts";
import { patchOf } from "../../api/patch.ts";
import { useCan } from "../../api/session.ts";
import { SelectField, TextArea, TextField } from "../../ui/fields.tsx";
import { FormDialog, type Values } from "../../ui/form.tsx";
import { Picker } from "../../ui/picker.tsx";
import { pairsText } from "../../ui/values.ts";
import { PROTOCOLS } from "../access/connection-lines.ts";

const TLS_MODES = ["prefer", "disable", "allow", "require", "verify-ca", "verify-full"];
const TITLES = Object.fromEntries(Object.entries(PROTOCOLS).map(([protocol, { title }]) => [protocol, title]));

function settingsOf(values: Values) {
  const [mode, ca] = [values.text("tls.mode"), values.text("tls.ca")];
  const [size, maxWait] = [values.text("pool.size"), values.text("pool.max_wait")];
  return {
    name: values.text("name"),
    protocol: values.text("protocol"),
    host: values.text("host"),
    port: Number(values.text("port")),
    database: values.text("database"),
    basePath: values.text("base_path"),
    hostKey: values.text("host_key"),
    environment: values.text("environment"),
    labels: values.pairs("labels"),
    tls: (mode && mode !== "prefer") || ca ? { mode, ca } : undefined,
    pool: size ? { size: Number(size), maxWait: maxWait || undefined } : undefined,
    approverGroups: values.list("approver_groups"),
    maxDuration: values.text("max_duration") || undefined,
    connectorLabels: values.pairs("connector_labels"),
  };
}

function credentialsOf(values: Values) {
  const credentials = {
    username: values.text("credentials.username"),
    password: values.raw("credentials.password"),
    privateKey: values.text("credentials.private_key"),
    headers: values.pairs("credentials.headers"),
  };
  const { headers, ...texts } = credentials;
  return [...Object.values(texts), ...Object.keys(headers)].some(Boolean) ? credentials : undefined;
}

/** A form trims text and leaves out the default mode, and neither is a change. */
function asTheFormHasIt(resource: Resource): Resource {
  const { tls, hostKey } = resource;
  const isDefault = tls?.mode === "prefer" && !tls.ca;
  return { ...resource, hostKey: hostKey.trim(), tls: tls && !isDefault ? { ...tls, ca: tls.ca.trim() } : undefined };
}

export function ResourceForm({ resource, onClose }: { resource?: Resource; onClose(): void }) {
  const [protocol, setProtocol] = useState(resource?.protocol ?? "postgres");
  const [stored, setStored] = useState(resource?.hasCredentials ? "keep" : "replace");
  const isAdmin = useCan("createGrant");
  const isSql = protocol === "postgres" || protocol === "mysql";

  function save(values: Values) {
    const credentials = credentialsOf(values);
    if (resource?.hasCredentials && stored === "replace" && !credentials) {
      throw new GateError(
        "invalid_argument",
        "credentials.username: give the new credentials, or choose to keep or remove them",
      );
    }
    const wanted = { ...settingsOf(values), credentials };
    if (!resource) return api.createResource(wanted);
    return api.updateResource(
      patchOf(ResourceSchema, asTheFormHasIt(resource), wanted, stored === "remove" ? ["credentials"] : []),
    );
  }

  return (
    <FormDialog
      title={resource ? `Edit ${resource.name}` : "Add a resource"}
      shape="wide"
      submit="Save"
      done="Resource saved"
      onSubmit={save}
      onClose={onClose}
    >
      <div className="columns">
        <TextField name="name" label="Name" defaultValue={resource?.name} placeholder="shop-pg" required />
        <SelectField
          name="protocol"
          label="Protocol"
          choices={TITLES}
          value={protocol}
          onChange={(event) => setProtocol(event.target.value)}
        />
        <TextField
          name="environment"
          label="Environment"
          defaultValue={resource?.environment}
          placeholder="production"
        />
      </div>
      <div className="columns">
        <TextField name="host" label="Host" defaultValue={resource?.host} hint="As a connector reaches it." required />
        <TextField
          key={resource ? "" : protocol}
          name="port"
          label="Port"
          type="number"
          min={1}
          max={65535}
          defaultValue={resource?.port ?? PROTOCOLS[protocol]?.port}
          required
        />
        {protocol === "http" && (
          <TextField name="base_path" label="Base path" defaultValue={resource?.basePath} placeholder="/api/v2" />
        )}
        {protocol !== "http" && protocol !== "ssh" && (
          <TextField
            name="database"
            label="Database"
            defaultValue={resource?.database}
            hint={protocol === "redis" ? "Its number. Empty serves all." : "Empty serves all."}
          />
        )}
      </div>
      {resource?.hasCredentials && (
        <SelectField
          name="credentials"
          label="Stored credentials"
          choices={{ keep: "Keep them", replace: "Replace them", remove: "Remove them" }}
          value={stored}
          onChange={(event) => setStored(event.target.value)}
        />
      )}
      {stored === "replace" && <CredentialFields protocol={protocol} />}
      {isSql && stored !== "keep" && (
        <p className="muted">
          Without credentials it is passthrough: people bring the database's own login, and need no grant.
        </p>
      )}
      {protocol === "postgres" && stored !== "remove" && <PoolFields pool={resource?.pool} />}
      {protocol === "ssh" && (
        <TextArea
          name="host_key"
          label="Host key"
          className="mono"
          defaultValue={resource?.hostKey}
          hint="Every session is refused without it. Once the resource is saved, a connector can fetch it for you."
        />
      )}
      <details>
        <summary>TLS, labels and approvals</summary>
        <div className="stack">
          {protocol !== "ssh" && (
            <div className="columns">
              <SelectField
                name="tls.mode"
                label="TLS to the upstream"
                choices={TLS_MODES}
                hint={protocol === "redis" ? "Redis gets TLS only with require or verify." : undefined}
                defaultValue={resource?.tls?.mode}
              />
              <TextArea
                name="tls.ca"
                label="Certificates to trust"
                className="mono"
                defaultValue={resource?.tls?.ca}
                placeholder="PEM"
              />
            </div>
          )}
          <div className="columns">
            <TextArea
              name="labels"
              label="Labels"
              defaultValue={pairsText(resource?.labels)}
              hint="One key=value a line. Policies see them."
            />
            <TextArea
              name="connector_labels"
              label="Only connectors with"
              defaultValue={pairsText(resource?.connectorLabels)}
              hint="One key=value a line."
              readOnly={!isAdmin}
            />
          </div>
          <div className="columns">
            <Picker
              of="groups"
              name="approver_groups"
              label="Approver groups"
              defaultValue={resource?.approverGroups.join(", ")}
              hint="Admins always may approve."
              readOnly={!isAdmin}
            />
            <TextField
              name="max_duration"
              label="Longest access to ask for"
              defaultValue={resource?.maxDuration}
              placeholder="8h"
              readOnly={!isAdmin}
            />
          </div>
        </div>
      </details>
    </FormDialog>
  );
}

function PoolFields({ pool }: { pool: Resource["pool"] }) {
  return (
    <div className="columns">
      <TextField
        name="pool.size"
        label="Pooled connections"
        type="number"
        min={1}
        max={10_000}
        defaultValue={pool?.size}
        hint="For each connector. Empty gives every session its own."
      />
      <TextField name="pool.max_wait" label="Longest wait for one" defaultValue={pool?.maxWait} placeholder="30s" />
    </div>
  );
}

function CredentialFields({ protocol }: { protocol: string }) {
  return (
    <>
      <div className="columns">
        <TextField name="credentials.username" label="Upstream user" />
        <TextField
          name="credentials.password"
          label="Upstream password"
          type="password"
          autoComplete="new-password"
          hint="Stored encrypted, and never shown again."
        />
      </div>
      {protocol === "ssh" && (
        <TextArea
          name="credentials.private_key"
          label="Private key"
          className="mono"
          hint="In place of the password."
        />
      )}
      {protocol === "http" && (
        <TextArea
          name="credentials.headers"
          label="Secret headers"
          className="mono"
          placeholder="Authorization: Bearer …"
          hint="One a line, sent with every request."
        />
      )}
    </>
  );
}
