import type { UserInput } from "@gate/shared/policy/input";
import type { Grant } from "./directory.ts";

/** Finds a user's grants without reading everybody's, as each open session does after each change. */
export class GrantIndex {
  readonly #ofIdentity = new Map<string, Grant[]>();
  readonly #toGroupsOn = new Map<string, Grant[]>();

  constructor(grants: readonly Grant[]) {
    for (const grant of grants) {
      const index = grant.identity ? this.#ofIdentity : this.#toGroupsOn;
      const key = grant.identity || grant.resource;
      const list = index.get(key);
      if (list) list.push(grant);
      else index.set(key, [grant]);
    }
  }

  /** Whether live or not. */
  heldBy(user: UserInput, resource: string): Grant[] {
    const own = this.#ofIdentity.get(user.name)?.filter((grant) => grant.resource === resource) ?? [];
    return own.concat(this.#toGroupsOn.get(resource)?.filter(({ group }) => user.groups.includes(group)) ?? []);
  }
}
