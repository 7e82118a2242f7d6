import { type Webhook, WebhookSchema } from "@gate/shared/gen/gate/v1/webhook_access_pb";
import { api } from "../../api/client.ts";
import { patchOf } from "../../api/patch.ts";
import { Checkbox, SelectField, TextField } from "../../ui/fields.tsx";
import { FormDialog, type Values } from "../../ui/form.tsx";
import { Secret } from "../../ui/secret.tsx";

const COMMON_EVENTS: Record<string, string> = {
  "access_request.*": "Access requests and reviews",
  "request.blocked": "Blocked requests",
  "login.refused": "Refused logins",
  "session.*": "Sessions",
  "policy.*": "Changes to policies",
  "grant.*": "Changes to grants",
};

export function WebhookForm({ webhook, onClose }: { webhook?: Webhook; onClose(): void }) {
  const events = webhook?.events ?? ["access_request.*", "request.blocked"];
  function save(values: Values) {
    const wanted = {
      url: values.text("url"),
      format: values.text("format"),
      events: values.list("events"),
      disabled: values.checked("disabled"),
    };
    return webhook
      ? api.updateWebhook(patchOf(WebhookSchema, webhook, wanted))
      : api.createWebhook({ ...wanted, name: values.text("name") });
  }
  return (
    <FormDialog
      title={webhook ? `Edit ${webhook.name}` : "Add a webhook"}
      submit="Save"
      onSubmit={save}
      outcome={({ secret }) => secret && <Secret what="signing secret">{secret}</Secret>}
      onClose={onClose}
    >
      {!webhook && <TextField name="name" label="Name" required />}
      <TextField name="url" label="URL" inputMode="url" defaultValue={webhook?.url} placeholder="https://" required />
      <SelectField
        name="format"
        label="Format"
        choices={{ standard: "Standard Webhooks", slack: "Slack" }}
        defaultValue={webhook?.format}
      />
      <div className="columns">
        {Object.entries(COMMON_EVENTS).map(([event, title]) => (
          <Checkbox key={event} name="events" value={event} label={title} defaultChecked={events.includes(event)} />
        ))}
      </div>
      <TextField
        name="events"
        label="Other events"
        defaultValue={events.filter((event) => !(event in COMMON_EVENTS)).join(", ")}
        hint="With commas between, or * for all."
      />
      {webhook && (
        <Checkbox name="disabled" label="Disabled: it takes no new events" defaultChecked={webhook.disabled} />
      )}
    </FormDialog>
  );
}
