import type { SessionFacts } from "@gate/shared/policy/input";
import type { Policy } from "@gate/shared/policy/policy-set";
import type { Access } from "../session/directory.ts";
import { Refusal } from "../session/refusal.ts";
import type { Session } from "../session/session.ts";
import type { Report, Step, Treatment } from "./report.ts";
import { admit } from "./trial-session.ts";
import { WatchedPolicies } from "./watched-policies.ts";

/** Takes one request through the pipeline, as its protocol would. Throws a refusal where the pipeline does. */
export type Attempt = (session: Session) => Promise<Treatment> | Treatment;

export interface Trial {
  facts: SessionFacts;
  /** Absent for a user with no grant. */
  access: Access | undefined;
  policies: readonly Policy[];
  attempt: Attempt;
}

/** Judges a login and a request with a connector's own code, and sends nothing anywhere. */
export async function runTrial({ facts, access, policies, attempt }: Trial): Promise<Omit<Report, "notes">> {
  async function run(granted: Access | undefined, withheld: readonly ("block" | "review")[]) {
    const watched = new WatchedPolicies(policies, facts.resource.name, withheld);
    try {
      return { outcome: await attempt(admit(facts, granted, watched)), steps: watched.steps };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { outcome: error, steps: watched.steps };
    }
  }

  // Nobody is asked for a review: the request goes on as it would once approved.
  const { outcome, steps } = await run(access, ["review"]);
  if (outcome instanceof Refusal) {
    // The pipeline stops at a refusal, so a run that it cannot stop shows what the policies say from there on.
    const unstopped = await run("write", ["review", "block"]);
    return { decision: "block", reason: outcome.message, masks: [], filters: [], steps: unstopped.steps };
  }

  const results = activeResults(steps);
  const protections = results.filter((result) => "masks" in result);
  const reviews = results.filter(({ action }) => action === "review");
  return {
    decision: reviews.length > 0 ? "review" : outcome.rewritten === undefined ? "allow" : "rewrite",
    reason: distinct(reviews.flatMap(({ reason }) => reason || [])).join("; ") || undefined,
    ...outcome,
    masks: distinct(protections.flatMap(({ masks }) => masks)),
    filters: distinct(protections.flatMap(({ filters }) => filters)),
    steps,
  };
}

function activeResults(steps: readonly Step[]) {
  return steps.flatMap(({ verdicts }) => verdicts).flatMap(({ state, result }) => (state === "active" && result) || []);
}

function distinct<T>(values: readonly T[]): T[] {
  return [...new Map(values.map((value) => [JSON.stringify(value), value])).values()];
}
