import { messageOf } from "../errors.ts";
import type { RequestFacts } from "./input.ts";
import { type PolicyResult, parseResult } from "./results.ts";
import type { LoadedPolicy } from "./runtime.ts";
import type { Stage } from "./stages.ts";
import { mayRead, mindingUnnamedKeys } from "./unnamed-keys.ts";
import { contextOf, groupByReads, type Question, type ReadingGroup, recall, requestPathsOf } from "./verdict-cache.ts";

export interface Policy {
  name: string;
  version: number;
  state: "active" | "dry_run";
  /** By name. Empty means all. */
  resources: readonly string[];
  stages: readonly Stage[];
  module: Pick<LoadedPolicy, "evaluate"> & Partial<Pick<LoadedPolicy, "wasm" | "reads" | "readsClock">>;
}

export interface Opinion {
  policy: Policy;
  result: PolicyResult;
  /** It threw or was stopped. */
  hasFailed?: true;
}

const NO_OPINIONS: readonly Opinion[] = [];

const byName = (a: Policy, b: Policy) => (a.name < b.name ? -1 : 1);

let setsMade = 0;

/** The policies of one resource. Each is evaluated on its own, in name order. */
export class PolicySet {
  readonly #byStage: Record<Stage, Policy[]> = { session: [], pre_request: [], post_request: [] };
  readonly #groups: Partial<Record<Stage, ReadingGroup[]>> = {};
  readonly #id = ++setsMade;
  readonly #resource: string;
  #unsteady: PolicySet | null | undefined;

  constructor(policies: readonly Policy[], resource: string) {
    this.#resource = resource;
    for (const policy of policies.toSorted(byName)) {
      if (policy.resources.length > 0 && !policy.resources.includes(resource)) continue;
      for (const stage of policy.stages) this.#byStage[stage].push(policy);
    }
  }

  /** Those that judge requests. */
  get forRequests(): Policy[] {
    return [...new Set([...this.#byStage.pre_request, ...this.#byStage.post_request])];
  }

  /**
   * Those that may answer differently for one shape of statement: they read its text, or the clock.
   * Undefined if there are none.
   */
  get unsteady(): PolicySet | undefined {
    if (this.#unsteady === undefined) {
      const policies = this.forRequests.filter(isUnsteady);
      this.#unsteady = policies.length > 0 ? new PolicySet(policies, this.#resource) : null;
    }
    return this.#unsteady ?? undefined;
  }

  /** Equal for two sessions only if they have these policies and the same `session`, their part of the input. */
  contextOf(session: string): number {
    return contextOf(`${this.#id} ${session}`);
  }

  /**
   * `input` gives UTF-8 JSON, and is called only if some policy must be run. With the `question` that it was made from,
   * a policy is not run again on an input that is the same in all that it reads. Nobody may change what is returned.
   */
  evaluate(stage: Stage, input: () => Uint8Array, question?: Question): readonly Opinion[] {
    let json: Uint8Array | undefined;
    const ask = (policies: readonly Policy[]) =>
      policies.flatMap((policy) => {
        json ??= input();
        return opinionOf(policy, stage, json) ?? [];
      });
    if (!question) return ask(this.#byStage[stage]);

    this.#groups[stage] ??= groupByReads(stage, this.#byStage[stage]);
    let opinions = NO_OPINIONS;
    for (const group of this.#groups[stage]) {
      const more = recall(group, question, () => ask(group.policies));
      if (more.length === 0) continue;
      opinions = opinions.length === 0 ? more : opinions.concat(more).sort((a, b) => byName(a.policy, b.policy));
    }
    const facts: RequestFacts | undefined = question.facts;
    return facts?.redis?.any_key ? this.#mindingUnnamedKeys(stage, facts, opinions) : opinions;
  }

  /** Whether an active policy's answer at this stage may depend on the field at `path`. */
  reads(stage: Stage, path: string): boolean {
    return this.#byStage[stage].some(({ state, module }) => state === "active" && mayRead(module.reads, path));
  }

  #mindingUnnamedKeys(stage: Stage, facts: RequestFacts, opinions: readonly Opinion[]): Opinion[] {
    return this.#byStage[stage].flatMap((policy) => {
      const own = opinions.find((opinion) => opinion.policy === policy);
      const result = mindingUnnamedKeys(policy.name, policy.module.reads, facts, own?.result);
      return result ? { ...own, policy, result } : [];
    });
  }
}

export function isUnsteady(policy: Policy): boolean {
  return requestPathsOf(policy)?.some((path) => ["", "query", "query.text"].includes(path)) ?? true;
}

function opinionOf(policy: Policy, stage: Stage, input: Uint8Array): Opinion | undefined {
  let hasFailed = true;
  const result = resultOf(policy.name, stage, () => {
    const value = policy.module.evaluate(stage, input);
    hasFailed = false;
    return value;
  });
  return result && (hasFailed ? { policy, result, hasFailed } : { policy, result });
}

/** A policy that throws, or returns an unknown shape, blocks. */
export function resultOf(name: string, stage: Stage, evaluate: () => unknown): PolicyResult | undefined {
  try {
    const value = evaluate();
    return value === undefined ? undefined : parseResult(stage, value);
  } catch (error) {
    return { action: "block", reason: `policy ${name} failed, so an admin must mend it: ${messageOf(error)}` };
  }
}
