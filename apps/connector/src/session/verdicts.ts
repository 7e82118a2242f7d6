import type { QueryInput } from "@gate/shared/policy/input";
import type { Opinion } from "@gate/shared/policy/policy-set";
import type { Stage } from "@gate/shared/policy/stages";
import type { Verdict } from "../audit/event.ts";
import type { RequestPart } from "./judge.ts";
import { Refusal } from "./refusal.ts";

/** What the policies that read a statement's text or the clock said of one statement. */
export interface Consultation {
  stage: Stage;
  query: QueryInput;
  opinions: readonly Opinion[];
}

/** What the policies said about one session or request: each action once a policy, however many parts it judged. */
export class Verdicts {
  readonly list: Verdict[] = [];
  /** What they were asked about, as the client sent it. */
  readonly judged = new Set<RequestPart>();
  readonly unsteady: Consultation[] = [];
  /** Set if an active policy asked for a review when it was last judged. It must then wait in a `Hold`. */
  reviewReason: string | undefined;
  /** Whether a policy threw or was stopped, which it might not another time. */
  hadFailure = false;
  #lastName = "";

  /** Notes them all, and returns those of the active policies. Throws if one of these blocks. */
  weigh(opinions: readonly Opinion[]): readonly Opinion[] {
    for (const opinion of opinions) this.note(opinion);
    const active = opinions.filter(({ policy }) => policy.state === "active");
    for (const { policy, result } of active) {
      if (result.action === "block") throw new Refusal("denied", result.reason || `blocked by policy ${policy.name}`);
    }
    return active;
  }

  note({ policy: { name, version, state }, result, hasFailed }: Opinion): void {
    if (hasFailed) this.hadFailure = true;
    const action = result.action === "filter" ? "mask" : result.action;
    const verdict = { name, version, state, action, reason: result.reason };
    // Policies answer in name order, so one that comes after all that are known is new.
    if (name > this.#lastName) this.#lastName = name;
    else if (this.#amend(verdict)) return;
    this.list.push(verdict);
  }

  /** Whether the list now covers it. A policy's `allow` is worth keeping only if it said nothing else. */
  #amend(verdict: Verdict): boolean {
    for (const [index, { name, action }] of this.list.entries()) {
      if (name !== verdict.name) continue;
      if (action === verdict.action || verdict.action === "allow") return true;
      if (action !== "allow") continue;
      this.list[index] = verdict;
      return true;
    }
    return false;
  }
}
