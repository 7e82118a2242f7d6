import type { PolicyTrial } from "@gate/shared/gen/gate/v1/trial_pb";
import { isJsonObject } from "@gate/shared/rpc/rules";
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
    input: Record<string, unknown>;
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
      <Form
        submit="Try it"
        onSubmit={run}
        aside={<Checkbox name="with_others" label="With the other policies in force" />}
      >
        <div className="columns">
          <Picker of="identities" name="identity" label="As" defaultValue={me.type === "key" ? "" : me.name} required />
          <Picker of="resources" name="resource" label="On" defaultValue={resource} placeholder="A resource" required />
        </div>
        <TextArea
          name="request"
          label="Request"
          className="mono"
          placeholder="delete from orders"
          hint="SQL, an SSH or Redis command, or GET /path. It is judged, and not sent."
        />
      </Form>
      {shown && shown.rego !== rego && <Notice tone="warn">The source has changed since this was tried.</Notice>}
      {shown && <Outcome report={shown.trial.report as unknown as Report} />}
    </div>
  );
}

/** One line for each value, under the path by which a policy reads it. */
function linesOf(path: string, value: unknown): string[] {
  const fields = isJsonObject(value) ? Object.entries(value) : [];
  if (fields.length === 0) return [`${path} = ${JSON.stringify(value)}`];
  return fields.flatMap(([key, field]) =>
    linesOf(/^[a-z_]\w*$/i.test(key) ? `${path}.${key}` : `${path}[${JSON.stringify(key)}]`, field),
  );
}

/** The request comes first, since most rules are about it. */
function inputText({ user, resource, client, ...request }: Record<string, unknown>): string {
  return linesOf("input", { ...request, user, resource, client }).join("\n");
}

function Outcome({ report: { decision, reason, rewritten, sent, masks, filters, notes, steps } }: { report: Report }) {
  const deciding = steps.findIndex(({ verdicts }) =>
    verdicts.some(({ result }) => result && result.action !== "allow"),
  );
  const decisive = deciding < 0 ? steps.length - 1 : deciding;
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
        <details key={index} open={index === decisive}>
          <summary>
            Input at <code>{stage}</code>{" "}
            <Tags
              items={verdicts.map(
                ({ policy, state, result }) =>
                  `${policy}: ${result?.action ?? "no opinion"}${state === "active" ? "" : " (dry run)"}`,
              )}
            />
          </summary>
          <CodeBlock>{inputText(input)}</CodeBlock>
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
