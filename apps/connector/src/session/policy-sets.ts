import { type Policy, PolicySet } from "@gate/shared/policy/policy-set";

interface Built {
  set: PolicySet;
  /** The policies that it was built from. */
  own: readonly Policy[];
  /** The whole list with which those were last compared. */
  checkedAgainst: readonly Policy[];
}

/** Each resource's policies. A set holds remembered verdicts, so it lasts until one of its own policies changes. */
export class PolicySets {
  readonly #built = new Map<string, Built>();

  constructor(private readonly policies: readonly Policy[]) {}

  inherit(previous: PolicySets, stillExists: (resource: string) => boolean): void {
    for (const [resource, built] of previous.#built) if (stillExists(resource)) this.#built.set(resource, built);
  }

  of(resource: string): PolicySet {
    const built = this.#built.get(resource);
    if (built?.checkedAgainst === this.policies) return built.set;
    const own = this.policies.filter(({ resources }) => resources.length === 0 || resources.includes(resource));
    const isSame = built?.own.length === own.length && built.own.every((policy, index) => policy === own[index]);
    const set = isSame ? built.set : new PolicySet(own, resource);
    this.#built.set(resource, { set, own, checkedAgainst: this.policies });
    return set;
  }
}
