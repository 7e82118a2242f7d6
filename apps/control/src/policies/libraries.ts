import { createHash } from "node:crypto";
import type { BundleFiles } from "@gate/shared/policy/bundle/files";
import { and, eq } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";
import { policyLibraries } from "../store/schema.ts";

/** Returns the digest by which to load it. Policies and versions share one copy. */
export async function saveLibrary({ db, organizationId }: Scope, files: BundleFiles): Promise<string> {
  const entries = Object.entries(files).sort(([a], [b]) => (a < b ? -1 : 1));
  if (entries.length === 0) return "";
  const digest = createHash("sha256").update(JSON.stringify(entries)).digest("hex");
  const where = and(eq(policyLibraries.organizationId, organizationId), eq(policyLibraries.digest, digest));
  if ((await db.$count(policyLibraries, where)) === 0)
    await db.insert(policyLibraries).values({ organizationId, digest, files });
  return digest;
}

export async function loadLibrary({ db, organizationId }: Scope, digest: string): Promise<BundleFiles> {
  if (!digest) return {};
  const [row] = await db
    .select({ files: policyLibraries.files })
    .from(policyLibraries)
    .where(and(eq(policyLibraries.organizationId, organizationId), eq(policyLibraries.digest, digest)));
  if (!row) throw new Error(`the policy library ${digest} is missing from the store`);
  return row.files;
}
