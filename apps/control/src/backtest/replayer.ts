import { loadPolicy } from "@gate/shared/policy/runtime";
import { changeBetween, type Effect, NO_EFFECTS } from "./effects.ts";
import { Judge } from "./judge.ts";
import type { Change, Comparison, PolicyUnderTest } from "./messages.ts";
import type { Past } from "./past.ts";

const MAX_REMEMBERED = 200_000;

/** Judges the past twice: under today's policies, and under the proposed ones. */
export class Replayer {
  static async load(comparison: Comparison): Promise<Replayer> {
    const { kept, removed, added } = comparison;
    const capacity = Math.ceil(MAX_REMEMBERED / Math.max(1, kept.length + removed.length + added.length));
    const load = (policies: readonly PolicyUnderTest[]) =>
      Promise.all(policies.map(async (policy) => new Judge(policy, await loadPolicy(policy.wasm), capacity)));
    return new Replayer({ kept: await load(kept), removed: await load(removed), added: await load(added) });
  }

  private constructor(private readonly judges: Comparison<Judge>) {}

  /** If not, statements need not be read from the store at all. */
  get needsText(): boolean {
    const { kept, removed, added } = this.judges;
    return [...kept, ...removed, ...added].some((judge) => judge.readsText);
  }

  changeFor(past: Past): Change | undefined {
    const [before, after] = [effectsBy(this.judges.removed, past), effectsBy(this.judges.added, past)];
    // The other policies can hide a difference, but never make one.
    const change = before.length + after.length === 0 ? undefined : changeBetween(before, after);
    if (!change) return undefined;
    const common = effectsBy(this.judges.kept, past);
    return common.length === 0 ? change : changeBetween([...common, ...before], [...common, ...after]);
  }
}

/** A block hides all else, so the policies after it are not asked. */
function effectsBy(judges: readonly Judge[], past: Past): readonly Effect[] {
  let all = NO_EFFECTS;
  for (const judge of judges) {
    const effects = judge.effectsOn(past);
    if (effects.some(({ kind }) => kind === "block")) return effects;
    if (effects.length > 0) all = all.concat(effects);
  }
  return all;
}
