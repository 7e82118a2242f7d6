import type { Opinion } from "@gate/shared/policy/policy-set";
import type { Verdict } from "../audit/event.ts";
import type { RequestPart } from "./judge.ts";
import { Refusal } from "./refusal.ts";

/** What the policies said about one session or request: each action once a policy, however many parts it judged. */
export class Verdicts {
  readonly list: Verdict[] = [];
  /** What they were asked about, as the client sent it. */
  readonly judged = new Set<RequestPart>();
  /** Set if an active policy asked for a review when it was last judged. It must then wait in a `Hold`. */
  reviewReason: string | undefined;

  /** Notes them all, and returns those of the active policies. Throws if one of these blocks. */
  weigh(opinions: readonly Opinion[]): readonly Opinion[] {
    for (const opinion of opinions) this.note(opinion);
    const active = opinions.filter(({ policy }) => policy.state === "active");
    for (const { policy, result } of active) {
      if (result.action === "block") throw new Refusal("denied", result.reason || `blocked by policy ${policy.name}`);
    }
    return active;
  }

  note({ policy: { name, version, state }, result }: Opinion): void {
    const action = result.action === "filter" ? "mask" : result.action;
    const verdict = { name, version, state, action, reason: result.reason };
    for (const [index, known] of this.list.entries()) {
      if (known.name !== name) continue;
      if (known.action === action || action === "allow") return;
      // A policy's `allow` is worth keeping only if it said nothing else.
      if (known.action === "allow") {
        this.list[index] = verdict;
        return;
      }
    }
    this.list.push(verdict);
  }
}
