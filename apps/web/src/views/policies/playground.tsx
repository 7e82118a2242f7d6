import type { PolicyTrial } from "@gate/shared/gen/gate/v1/trial_pb";
import { useState } from "react";
import { api } from "../../api/client.ts";
import { useMe } from "../../api/session.ts";
import { State, Tags } from "../../ui/badge.tsx";
import { Checkbox, TextArea } from "../../ui/fields.tsx";
import { Form, type Values } from "../../ui/form.tsx";
import { Picker } from "../../ui/picker.tsx";
import { Notice } from "../../ui/states.tsx";
import { CodeBlock, Facts, Text } from "../../ui/text.tsx";

/** What the playground shows of `gate policy eval --json`. */
interface Report {
  decision: string;
  reason?: string;
  rewritten?: string;
  sent?: string;
  masks: { column: string; strategy: string }[];
  filters: { table: string; where: object }[];
  notes: string[];
  steps: {
    stage: string;
    input: object;
    verdicts: { policy: string; state: string; result: { action: string } | null }[];
  }[];
}

export function Playground({ name, rego, resource }: { name: string; rego: string; resource?: string }) {
  const me = useMe();
  const [shown, setShown] = useState<{ trial: PolicyTrial; rego: string }>();
  async function run(values: Values) {
    setShown(undefined);
    const request = {
      identity: values.text("identity"),
      resource: values.text("resource"),
      request: values.text("request"),
    };
    setShown({
      trial: await api.tryPolicy({ policy: name, rego, ...request, withOthers: values.checked("with_others") }),
      rego,
    });
  }
  return (
    <div className="stack">
      <Form submit="Try it" onSubmit={run}>
        <div className="columns">
          <Picker of="identities" name="identity" label="As" defaultValue={me.type === "key" ? "" : me.name} required />
          <Picker of="resources" name="resource" label="On" defaultValue={resource} placeholder="A resource" required />
        </div>
        <TextArea
          name="request"
          label="Request"
          className="mono"
          placeholder="delete from orders"
          hint="SQL, an SSH command, or GET /path. Empty tries the login. Nothing is sent to the resource."
        />
        <Checkbox name="with_others" label="With the other policies in force" />
      </Form>
      {shown && shown.rego !== rego && <Notice tone="warn">The source has changed since this was tried.</Notice>}
      {shown && <Outcome report={shown.trial.report as unknown as Report} />}
    </div>
  );
}

function Outcome({ report: { decision, reason, rewritten, sent, masks, filters, notes, steps } }: { report: Report }) {
  return (
    <section className="stack outcome" aria-label="Outcome">
      <Facts
        facts={{
          Verdict: <State word={decision} />,
          Reason: reason,
          "Sent as": (sent ?? rewritten) && (
            <code>
              <Text>{sent ?? rewritten ?? ""}</Text>
            </code>
          ),
          Masks: masks.length > 0 && <Tags items={masks.map(({ column, strategy }) => `${column}: ${strategy}`)} />,
          Filters: filters.map(({ table, where }) => `${table} ${JSON.stringify(where)}`).join(", "),
        }}
      />
      {steps.map(({ stage, input, verdicts }, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: a stage may come twice, and the list never changes
        <details key={index} open={index === steps.length - 1}>
          <summary>
            Input at <code>{stage}</code>{" "}
            <Tags
              items={verdicts.map(
                ({ policy, state, result }) =>
                  `${policy}: ${result?.action ?? "no opinion"}${state === "active" ? "" : " (dry run)"}`,
              )}
            />
          </summary>
          <CodeBlock copy="the input">{`{\n${Object.entries(input)
            .map(([key, value]) => `  "${key}": ${JSON.stringify(value, null, 1).replace(/\n */g, " ")}`)
            .join(",\n")}\n}`}</CodeBlock>
        </details>
      ))}
      {notes.map((note) => (
        <small key={note} className="muted">
          <Text>{note}</Text>
        </small>
      ))}
    </section>
  );
}
