import type { RequestFacts } from "@gate/shared/policy/input";
import { MASK_STRATEGIES, type PolicyResult } from "@gate/shared/policy/results";
import type { Change } from "./messages.ts";

/** One thing that a policy does to a request. */
export interface Effect {
  kind: "block" | "review" | "rewrite" | "mask" | "filter";
  /** Tells effects of one kind apart: a column, a filter, a new text. */
  subject: string;
  /** Of several masks on a column, the one with the lowest rank counts. */
  rank?: number;
  policy: string;
  reason: string;
}

export const NO_EFFECTS: readonly Effect[] = [];

const endsWithName = (qualified: string, name: string) =>
  `.${qualified}`.toLowerCase().endsWith(`.${name.toLowerCase()}`);

/** A mask or a filter counts only for a statement that names its column or table. What an HTTP reply held is unknown. */
export function effectsOf(policy: string, result: PolicyResult, { query }: RequestFacts, part: number): Effect[] {
  const origin = { policy, reason: result.reason ?? "" };
  switch (result.action) {
    case "allow":
      return [];
    case "block":
    case "review":
      return [{ kind: result.action, subject: "", ...origin }];
    case "rewrite":
      return [{ kind: "rewrite", subject: JSON.stringify([part, { ...result, reason: undefined }]), ...origin }];
    default: {
      const masks = result.masks.flatMap(({ column, strategy, strict }) =>
        (query ? query.columns.filter((name) => endsWithName(name, column)) : [column.toLowerCase()]).flatMap(
          (subject) => [
            { kind: "mask" as const, subject, rank: MASK_STRATEGIES.indexOf(strategy), ...origin },
            ...(strict ? [{ kind: "mask" as const, subject: `strict ${subject}`, ...origin }] : []),
          ],
        ),
      );
      const filters = result.filters.flatMap(({ table, where }) =>
        (query?.tables ?? [])
          .filter((name) => endsWithName(name, table))
          .map((name) => ({ kind: "filter" as const, subject: JSON.stringify([name, where]), ...origin })),
      );
      return [...masks, ...filters];
    }
  }
}

/** The effects that a user would notice, each under a key that leaves out who caused it. */
function outcomeOf(effects: readonly Effect[]): Map<string, Effect> {
  const block = effects.find(({ kind }) => kind === "block");
  if (block) return new Map([["block", block]]);
  const strongest = new Map<string, Effect>();
  for (const effect of effects) {
    const key = `${effect.kind} ${effect.subject}`;
    if ((effect.rank ?? 0) < (strongest.get(key)?.rank ?? Infinity)) strongest.set(key, effect);
  }
  return new Map([...strongest].map(([key, effect]) => [`${key} ${effect.rank}`, effect]));
}

function nameOf(outcome: Map<string, Effect>): string {
  const kinds = new Set([...outcome.values()].map(({ kind }) => kind));
  if (kinds.has("review")) return "review";
  return [...kinds].sort().join("+") || "allow";
}

/** Undefined if a user would notice no difference. */
export function changeBetween(before: readonly Effect[], after: readonly Effect[]): Change | undefined {
  const [was, is] = [outcomeOf(before), outcomeOf(after)];
  const onlyIn = (one: typeof was, other: typeof was) => [...one].find(([key]) => !other.has(key))?.[1];
  const cause = was.has("block") ? onlyIn(was, is) : (onlyIn(is, was) ?? onlyIn(was, is));
  return cause && { before: nameOf(was), after: nameOf(is), policy: cause.policy, reason: cause.reason };
}
