import { clockReads } from "@gate/shared/policy/builtins/clock";
import { resultOf } from "@gate/shared/policy/policy-set";
import type { LoadedPolicy } from "@gate/shared/policy/runtime";
import { mayRead, mindingUnnamedKeys } from "@gate/shared/policy/unnamed-keys";
import { LRUCache } from "lru-cache";
import { type Effect, effectsOf, NO_EFFECTS } from "./effects.ts";
import type { PolicyUnderTest } from "./messages.ts";
import type { Past, PastRequest, Question } from "./past.ts";

/** One policy. It remembers each answer under all that it may have read for it. */
export class Judge {
  readonly readsText: boolean;
  readonly #readsSession: boolean;
  readonly #remembered: LRUCache<string, readonly Effect[]>;

  constructor(
    private readonly policy: PolicyUnderTest,
    private readonly module: LoadedPolicy,
    capacity: number,
  ) {
    const reads = (path: string) => mayRead(module.reads, path);
    this.readsText = reads("query.text");
    this.#readsSession = ["user", "resource", "client"].some(reads);
    this.#remembered = new LRUCache({ maxSize: capacity, sizeCalculation: (effects) => 1 + effects.length });
  }

  effectsOn(past: Past): readonly Effect[] {
    const { resources } = this.policy;
    if (resources.length > 0 && !resources.includes(past.resource)) return NO_EFFECTS;
    const { stages } = this.module;
    if (stages.includes("session")) {
      const atLogin = this.#judgeLogin(past);
      if (atLogin.length > 0 || stages.length === 1) return atLogin;
    }
    return past.request ? this.#judgeRequest(past, past.request) : NO_EFFECTS;
  }

  #judgeLogin({ sessionKey, sessionJson, loginTime }: Past): readonly Effect[] {
    const key = this.module.readsClock ? `${sessionKey} ${loginTime}` : sessionKey;
    let effects = this.#remembered.get(key);
    if (!effects) {
      const input = () => Buffer.from(sessionJson);
      effects = this.#ask({ stage: "session", facts: {}, part: 0, input }, loginTime);
      this.#remembered.set(key, effects);
    }
    return effects;
  }

  #judgeRequest({ sessionKey, time }: Past, request: PastRequest): readonly Effect[] {
    const requestKey = this.readsText ? request.keyWithText : request.key;
    const key = requestKey && `${this.#readsSession ? sessionKey : ""}/${requestKey}`;
    const known = key && this.#remembered.get(key);
    if (known) return known;

    const readsBefore = clockReads();
    const effects: Effect[] = [];
    for (const question of request.questions) for (const effect of this.#ask(question, time)) effects.push(effect);
    // A policy on working hours looks at no clock for those whom it exempts.
    if (key && clockReads() === readsBefore) this.#remembered.set(key, effects.length > 0 ? effects : NO_EFFECTS);
    return effects;
  }

  #ask({ stage, facts, part, input }: Question, now: number): readonly Effect[] {
    const { module, policy } = this;
    if (!module.stages.includes(stage)) return NO_EFFECTS;
    const own = resultOf(policy.name, stage, () => module.evaluate(stage, input(), { now }));
    const result = mindingUnnamedKeys(policy.name, module.reads, facts, own);
    return result ? effectsOf(policy.name, result, facts, part) : NO_EFFECTS;
  }
}
