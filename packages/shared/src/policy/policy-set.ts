import { messageOf } from "../errors.ts";
import { type PolicyResult, parseResult } from "./results.ts";
import type { LoadedPolicy } from "./runtime.ts";
import type { Stage } from "./stages.ts";

export interface Policy {
  name: string;
  version: number;
  state: "active" | "dry_run";
  /** By name. Empty means all. */
  resources: readonly string[];
  stages: readonly Stage[];
  module: Pick<LoadedPolicy, "evaluate"> & Partial<Pick<LoadedPolicy, "wasm">>;
}

export interface Opinion {
  policy: Policy;
  result: PolicyResult;
}

const NO_OPINIONS: readonly Opinion[] = [];

/** The policies of one resource. Each is evaluated on its own, in name order. */
export class PolicySet {
  readonly #byStage: Record<Stage, Policy[]> = { session: [], pre_request: [], post_request: [] };

  constructor(policies: readonly Policy[], resource: string) {
    const sorted = policies.toSorted((a, b) => (a.name < b.name ? -1 : 1));
    for (const policy of sorted) {
      if (policy.resources.length > 0 && !policy.resources.includes(resource)) continue;
      for (const stage of policy.stages) this.#byStage[stage].push(policy);
    }
  }

  /** Those that judge requests. */
  get forRequests(): Policy[] {
    return [...new Set([...this.#byStage.pre_request, ...this.#byStage.post_request])];
  }

  /** `input` gives UTF-8 JSON, and is called only if some policy defines the stage. */
  evaluate(stage: Stage, input: () => Uint8Array): readonly Opinion[] {
    const policies = this.#byStage[stage];
    if (policies.length === 0) return NO_OPINIONS;
    const json = input();
    const opinions: Opinion[] = [];
    for (const policy of policies) {
      const result = resultOf(policy.name, stage, () => policy.module.evaluate(stage, json));
      if (result) opinions.push({ policy, result });
    }
    return opinions;
  }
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
