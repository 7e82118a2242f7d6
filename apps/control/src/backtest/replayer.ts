import type { RequestFacts } from "@gate/shared/policy/input";
import { resultOf } from "@gate/shared/policy/policy-set";
import type { RecordedPart } from "@gate/shared/policy/recorded";
import { type LoadedPolicy, loadPolicy } from "@gate/shared/policy/runtime";
import type { Stage } from "@gate/shared/policy/stages";
import { LRUCache } from "lru-cache";
import { changeBetween, type Effect, effectsOf, NO_EFFECTS } from "./effects.ts";
import type { Change, Comparison, PolicyUnderTest } from "./messages.ts";

const MAX_REMEMBERED = 200_000;
const HTTP_OK = 200;

/** A past login or request, as policies saw it. */
export interface Past {
  resource: string;
  time: number;
  loginTime: number;
  /** Each `…Key` is equal only where what it names is. */
  sessionKey: string;
  sessionJson: string;
  /** Absent for a login. The key covers all of the parts but the text of statements. */
  request?: { key: string; status: number; parts(): RecordedPart[] };
}

/** One policy. It remembers its answers, except where it reads something that the keys do not cover. */
class Judge {
  readonly readsText: boolean;
  readonly #readsSession: boolean;
  readonly #remembered: LRUCache<string, readonly Effect[]>;

  constructor(
    private readonly policy: PolicyUnderTest,
    private readonly module: LoadedPolicy,
    capacity: number,
  ) {
    const reads = (path: string) =>
      module.reads.some((read) => read === "" || `${path}.`.startsWith(`${read}.`) || read.startsWith(`${path}.`));
    this.readsText = reads("query.text");
    this.#readsSession = ["user", "resource", "client"].some(reads);
    this.#remembered = new LRUCache({ maxSize: capacity, sizeCalculation: (effects) => 1 + effects.length });
  }

  effectsOn(past: Past): readonly Effect[] {
    const { resources } = this.policy;
    if (resources.length > 0 && !resources.includes(past.resource)) return NO_EFFECTS;
    const { stages, readsClock } = this.module;
    const { request, sessionKey } = past;
    if (stages.includes("session")) {
      const key = readsClock ? `${sessionKey} ${past.loginTime}` : sessionKey;
      const atLogin = this.#recall(key, () => this.#evaluate("session", past, {}, 0));
      if (atLogin.length > 0 || stages.length === 1) return atLogin;
    }
    if (!request) return NO_EFFECTS;
    if (this.readsText || readsClock) return this.#judgeRequest(past, request);
    const key = `${this.#readsSession ? sessionKey : ""}/${request.key}`;
    return this.#recall(key, () => this.#judgeRequest(past, request));
  }

  #recall(key: string, judge: () => readonly Effect[]): readonly Effect[] {
    let effects = this.#remembered.get(key);
    if (!effects) {
      effects = judge();
      this.#remembered.set(key, effects);
    }
    return effects;
  }

  #judgeRequest(past: Past, request: NonNullable<Past["request"]>): readonly Effect[] {
    return request.parts().flatMap(({ facts, postOnly }, index) => {
      const before = postOnly ? NO_EFFECTS : this.#evaluate("pre_request", past, facts, index);
      // SSH has no stage after the request.
      if (facts.ssh) return before;
      const answered = facts.http ? { http: { ...facts.http, status: request.status || HTTP_OK } } : facts;
      return [...before, ...this.#evaluate("post_request", past, answered, index)];
    });
  }

  #evaluate(stage: Stage, past: Past, facts: RequestFacts, part: number): readonly Effect[] {
    const { module, policy } = this;
    if (!module.stages.includes(stage)) return NO_EFFECTS;
    const isLogin = stage === "session";
    const json = isLogin ? past.sessionJson : `${past.sessionJson.slice(0, -1)},${JSON.stringify(facts).slice(1)}`;
    const now = isLogin ? past.loginTime : past.time;
    const result = resultOf(policy.name, stage, () => module.evaluate(stage, Buffer.from(json), { now }));
    return result ? effectsOf(policy.name, result, facts, part) : NO_EFFECTS;
  }
}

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
    const effectsBy = (judges: readonly Judge[]) => judges.flatMap((judge) => judge.effectsOn(past));
    const [before, after] = [effectsBy(this.judges.removed), effectsBy(this.judges.added)];
    // The other policies can hide a difference, but never make one.
    if (before.length + after.length === 0 || !changeBetween(before, after)) return undefined;
    const common = effectsBy(this.judges.kept);
    return changeBetween([...common, ...before], [...common, ...after]);
  }
}
