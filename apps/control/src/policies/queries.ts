import { and, eq, lt, sql } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";
import { policies, policyModules, policyResources } from "../store/schema.ts";

/** The names of the policies that list a resource. */
export async function policiesListing({ db }: Scope, resourceId: string): Promise<string[]> {
  const rows = await db
    .select({ name: policies.name })
    .from(policyResources)
    .innerJoin(policies, eq(policies.id, policyResources.policyId))
    .where(eq(policyResources.resourceId, resourceId))
    .orderBy(policies.name);
  return rows.map(({ name }) => name);
}

export async function saveModule({ db, organizationId }: Scope, digest: string, wasm: Uint8Array): Promise<void> {
  await db
    .insert(policyModules)
    .values({ organizationId, digest, wasm: Buffer.from(wasm) })
    .onConflictDoNothing();
}

export async function findModule({ db, organizationId }: Scope, digest: string): Promise<Buffer | undefined> {
  const [row] = await db
    .select({ wasm: policyModules.wasm })
    .from(policyModules)
    .where(and(eq(policyModules.organizationId, organizationId), eq(policyModules.digest, digest)));
  return row?.wasm;
}

/** A module outlives its policy by an hour, since a connector may still be applying a snapshot that names it. */
export async function pruneModules({ db, organizationId }: Scope): Promise<void> {
  const own = eq(policyModules.organizationId, organizationId);
  const digests = db
    .select({ digest: policies.digest })
    .from(policies)
    .where(eq(policies.organizationId, organizationId));
  const isUsed = sql`(${policyModules.digest} in ${digests})`;
  await db
    .update(policyModules)
    .set({ unusedSince: sql`case when not ${isUsed} then now() end` })
    .where(and(own, sql`${isUsed} = (${policyModules.unusedSince} is not null)`));
  await db.delete(policyModules).where(and(own, lt(policyModules.unusedSince, sql`now() - interval '1 hour'`)));
}
