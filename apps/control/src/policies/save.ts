import type { CompiledPolicy } from "@gate/shared/policy/compile";
import { metadataOf } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { policies, resourcesOfPolicy } from "../store/collections.ts";
import * as schema from "../store/schema.ts";
import { saveModule } from "./queries.ts";

export type PolicyRow = typeof schema.policies.$inferSelect;

/** `wasm` may be left out where the store has the module. */
export interface PolicyContents
  extends Pick<
      PolicyRow,
      "name" | "rego" | "state" | "digest" | "stages" | "libraryDigest" | "sourceDigest" | "bundle"
    >,
    Partial<Pick<CompiledPolicy, "wasm">> {
  resources: string[];
}

/** Who made a version, and how. */
export interface Origin {
  author: string;
  bundle?: string;
  commit?: string;
  restoredFrom?: number;
}

export function withResources(row: PolicyRow, resources: string[]) {
  const { name, rego, state, stages, bundle } = row;
  return { ...metadataOf(row), name, rego, state, stages, bundle, resources };
}

export async function presentPolicy(scope: Scope, row: PolicyRow) {
  return withResources(row, (await resourcesOfPolicy.load(scope, [row]))(row.id));
}

/**
 * The one way in which a policy is written, so that every version is kept. `target` is the policy to update, or the id
 * and version with which a deleted one comes back.
 */
export async function savePolicy(
  tx: Scope,
  target: { id: string; revivedAs?: number } | undefined,
  contents: PolicyContents,
  { author, bundle = "", commit = "", restoredFrom = 0 }: Origin,
) {
  const { name, rego, state, digest, stages, libraryDigest, sourceDigest } = contents;
  const values = { name, rego, state, digest, stages, libraryDigest, sourceDigest, bundle: contents.bundle };
  const row =
    target && !target.revivedAs
      ? await policies.update(tx, target.id, values)
      : await policies.insert(tx, { ...values, id: target?.id, version: target?.revivedAs });
  await resourcesOfPolicy.replace(tx, row.id, contents.resources, "resources");
  if (contents.wasm) await saveModule(tx, digest, contents.wasm);
  const policy = await presentPolicy(tx, row);
  await tx.db.insert(schema.policyVersions).values({
    organizationId: tx.organizationId,
    policyId: row.id,
    version: row.version,
    name,
    rego,
    state,
    libraryDigest,
    resources: policy.resources,
    author,
    bundle,
    commit,
    restoredFrom,
  });
  return policy;
}
