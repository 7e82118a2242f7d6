import { type Opinion, type Policy, PolicySet } from "@gate/shared/policy/policy-set";
import type { PolicyResult } from "@gate/shared/policy/results";
import type { Stage } from "@gate/shared/policy/stages";
import type { Question } from "@gate/shared/policy/verdict-cache";
import type { Step } from "./report.ts";

/** A resource's policies, which note every question and answer, and keep some answers from the pipeline. */
export class WatchedPolicies extends PolicySet {
  /** By stage and input, since a judgement starts over each time that it has read more of the catalog. */
  readonly #steps = new Map<string, Step>();
  readonly #policies: readonly Policy[];

  constructor(
    policies: readonly Policy[],
    resource: string,
    private readonly withheld: readonly PolicyResult["action"][],
  ) {
    super(policies, resource);
    this.#policies = policies
      .filter(({ resources }) => resources.length === 0 || resources.includes(resource))
      .toSorted((a, b) => (a.name < b.name ? -1 : 1));
  }

  get steps(): Step[] {
    return [...this.#steps.values()];
  }

  override evaluate(stage: Stage, input: () => Uint8Array, question?: Question): readonly Opinion[] {
    const opinions = super.evaluate(stage, input, question);
    const json = Buffer.from(input()).toString();
    const verdicts = this.#policies
      .filter(({ stages }) => stages.includes(stage))
      .map((policy) => ({
        policy: policy.name,
        version: policy.version,
        state: policy.state,
        result: opinions.find((opinion) => opinion.policy === policy)?.result ?? null,
      }));
    this.#steps.set(`${stage} ${json}`, { stage, input: JSON.parse(json), verdicts });
    return opinions.filter(({ result }) => !this.withheld.includes(result.action));
  }
}
