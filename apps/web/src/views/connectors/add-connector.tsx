import { api, CONTROL_URL } from "../../api/client.ts";
import { isLoopback } from "../../api/synced.ts";
import { TextArea, TextField } from "../../ui/fields.tsx";
import { FormDialog, type Values } from "../../ui/form.tsx";
import { Secret } from "../../ui/secret.tsx";
import { CodeBlock } from "../../ui/text.tsx";

function configurationOf(name: string): string {
  const isPlain = location.protocol === "http:" && !isLoopback(location.hostname);
  return [
    `name: ${JSON.stringify(name)}`,
    'listen_addr: ":6432"  # Postgres. Also: mysql_addr, ssh_addr, http_addr, redis_addr',
    "control_plane:",
    `  url: "${CONTROL_URL}"`,
    // biome-ignore lint/suspicious/noTemplateCurlyInString: the connector expands it
    '  token: "${GATE_CONTROL_TOKEN}"',
    ...(isPlain ? ["  insecure: true  # Control has no TLS, so credentials travel in the clear."] : []),
  ].join("\n");
}

export function AddConnector({ onClose }: { onClose(): void }) {
  const create = (values: Values) =>
    api.createApiKey({
      name: values.text("name"),
      role: "connector",
      connectorLabels: values.pairs("connector_labels"),
    });
  const steps = ({ name, key }: { name: string; key?: string }) => (
    <>
      <p>
        On a machine that can reach your resources, save this as <code>connector.yaml</code>:
      </p>
      <CodeBlock copy="the configuration">{configurationOf(name)}</CodeBlock>
      <p>Then start it. It appears here by itself.</p>
      <Secret what="command with its key">{`GATE_CONTROL_TOKEN=${key} gate connector --config connector.yaml`}</Secret>
    </>
  );
  return (
    <FormDialog
      title="Add a connector"
      shape="wide"
      submit="Create its key"
      onSubmit={create}
      outcome={steps}
      onClose={onClose}
    >
      <TextField name="name" label="Name" placeholder="eu-1" required />
      <TextArea
        name="connector_labels"
        label="Labels"
        hint="Optional, one key=value a line. A resource can be kept to connectors with certain labels."
      />
    </FormDialog>
  );
}
