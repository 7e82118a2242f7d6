import { isDeepStrictEqual } from "node:util";
import type { RequestFacts } from "@gate/shared/policy/input";
import { isUnsteady, type Opinion, type PolicySet } from "@gate/shared/policy/policy-set";
import type { Stage } from "@gate/shared/policy/stages";
import type { Consultation, Verdicts } from "./verdicts.ts";

/** A resource's policies, as one session asks them. */
export class Counsel {
  /** Sessions that have the same one get the same answers to the same questions, unless those read the clock. */
  readonly context: number;
  #unsteady: Counsel | undefined;

  /** `inputPrefix` is the session's part of every input, as JSON without its closing brace. */
  constructor(
    readonly policies: PolicySet,
    readonly inputPrefix: string,
  ) {
    this.context = policies.contextOf(inputPrefix);
  }

  opinions(stage: Stage, facts: object | undefined): readonly Opinion[] {
    const { inputPrefix, context } = this;
    const input = () => Buffer.from(facts ? `${inputPrefix},${JSON.stringify(facts).slice(1)}` : `${inputPrefix}}`);
    return this.policies.evaluate(stage, input, { context, facts });
  }

  /** The opinions of the active policies. Throws if one blocks. Those in a dry run are only noted. */
  consult(stage: Stage, facts: RequestFacts | undefined, verdicts: Verdicts): readonly Opinion[] {
    const opinions = this.opinions(stage, facts);
    if (facts?.query && this.policies.unsteady) {
      verdicts.unsteady.push({
        stage,
        query: facts.query,
        opinions: opinions.filter(({ policy }) => isUnsteady(policy)),
      });
    }
    return verdicts.weigh(opinions);
  }

  /** Whether the policies that read a statement's text or the clock say now, of `text`, what they said then. */
  answersAlike({ stage, query, opinions }: Consultation, text: string): boolean {
    const { unsteady } = this.policies;
    if (!unsteady) return true;
    this.#unsteady ??= new Counsel(unsteady, this.inputPrefix);
    const now = this.#unsteady.opinions(stage, { query: { ...query, text } });
    return (
      now.length === opinions.length &&
      now.every(
        ({ policy, result }, at) => policy === opinions[at]?.policy && isDeepStrictEqual(result, opinions[at].result),
      )
    );
  }
}
