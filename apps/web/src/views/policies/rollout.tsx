import type { Policy } from "@gate/shared/gen/gate/v1/policy_pb";
import { Check } from "lucide-react";
import { Link } from "wouter";
import { api } from "../../api/client.ts";
import { useApi } from "../../api/queries.ts";
import { Confirm } from "../../ui/form.tsx";
import { plural } from "../../ui/format.ts";
import { Problem } from "../../ui/states.tsx";

const STEPS = [
  { state: "draft", title: "Draft", meaning: "Connectors do not run it." },
  {
    state: "dry_run",
    title: "Dry run",
    meaning: "Its verdicts are audited, and change nothing.",
    verb: "Start a dry run",
  },
  { state: "active", title: "Active", meaning: "Its verdicts are enforced.", verb: "Activate" },
];

/** The way from draft to active, and how far the connectors have followed. */
export function Rollout({ policy: { id, name, state, version }, isEdited }: { policy: Policy; isEdited: boolean }) {
  const at = STEPS.findIndex((step) => step.state === state);
  const verbOf = (index: number) =>
    index < at ? `Back to ${STEPS[index]?.title.toLowerCase()}` : (STEPS[index]?.verb ?? "");
  return (
    <div className="card rollout">
      <ol>
        {STEPS.map((step, index) => (
          <li key={step.state} aria-current={index === at ? "step" : undefined}>
            <span className="step-mark">{index < at ? <Check size={13} /> : index + 1}</span>
            {index === at ? (
              <strong>{step.title}</strong>
            ) : (
              <Confirm
                kind={index === at + 1 ? undefined : "quiet"}
                needs="updatePolicy"
                otherwise={<span className="muted">{step.title}</span>}
                disabled={isEdited}
                title={isEdited ? "Save or discard your changes first" : step.meaning}
                question={`${verbOf(index)}: ${name}?`}
                consequence={`${step.meaning} ${state === "active" ? "What it blocks or masks now will go through." : "This takes effect at once."}`}
                verb={verbOf(index)}
                isDestructive={state === "active"}
                action={() => api.updatePolicy({ ref: id, changes: { state: step.state, version } })}
              >
                {verbOf(index)}
              </Confirm>
            )}
          </li>
        ))}
      </ol>
      {state === "draft" ? <span className="muted">{STEPS[0]?.meaning}</span> : <Progress />}
    </div>
  );
}

function Progress() {
  const { data, error } = useApi("listConnectors", { pageSize: 1000 }, { live: true });
  if (!data) return <Problem error={error} />;
  const { connectors, configVersion } = data;
  const online = connectors.filter((connector) => connector.online);
  const current = online.filter(({ appliedVersion }) => appliedVersion >= configVersion).length;
  const offline = connectors.length - online.length;
  return (
    <div className="stack tight rollout-progress">
      <small className="muted" role="status">
        Rolled out to {current} of {plural(online.length, "connector")}
        {offline > 0 && (
          <>
            , and <Link href="/connectors">{offline} offline</Link>
          </>
        )}
      </small>
      <progress aria-label="Roll-out" value={current} max={Math.max(1, online.length)} />
    </div>
  );
}
