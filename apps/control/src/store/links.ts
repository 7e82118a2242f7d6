import { eq, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { Collection, Scope } from "./collection.ts";
import { isAnyOf } from "./ids.ts";

type Targets = Pick<Collection<PgTable & { id: PgColumn }>, "resolve" | "namesById">;

/** A list that the API shows by name and the store keeps by id, so that it follows a rename. */
export class Links {
  /** `owner` and `target` are the two columns of one table, in this order. */
  constructor(
    private readonly owner: PgColumn,
    private readonly target: PgColumn,
    private readonly targets: Targets,
  ) {}

  /** Returns a look-up of each owner's names, sorted. */
  async load(scope: Scope, owners: { id: string }[]): Promise<(ownerId: string) => string[]> {
    const ownerIds = owners.map(({ id }) => id);
    const links = await scope.db
      .select({ owner: sql<string>`${this.owner}`, target: sql<string>`${this.target}` })
      .from(this.owner.table)
      .where(isAnyOf(this.owner, ownerIds));
    const names = await this.targets.namesById(
      scope,
      links.map(({ target }) => target),
    );
    const lists = new Map(ownerIds.map((id): [string, string[]] => [id, []]));
    for (const { owner, target } of links) lists.get(owner)?.push(names.get(target) ?? target);
    return (ownerId) => lists.get(ownerId)?.sort() ?? [];
  }

  /** `refs` come from the request's `field`, which an error names. */
  async replace(scope: Scope, ownerId: string, refs: string[], field: string): Promise<void> {
    const ids = new Set<string>();
    for (const ref of refs) ids.add(await this.targets.resolve(scope, ref, field));
    await scope.db.delete(this.owner.table).where(eq(this.owner, ownerId));
    await scope.db.execute(
      sql`insert into ${this.owner.table} select ${ownerId}::uuid, unnest(${sql.param([...ids])}::uuid[])`,
    );
  }
}
