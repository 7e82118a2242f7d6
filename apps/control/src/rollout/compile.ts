import { type BundlePolicy, compileBundle } from "@gate/shared/policy/bundle/compile";
import type { BundleFiles } from "@gate/shared/policy/bundle/files";
import { STAGES } from "@gate/shared/policy/stages";
import { eq } from "drizzle-orm";
import { findModule } from "../policies/queries.ts";
import type { Scope } from "../store/collection.ts";
import { policies } from "../store/collections.ts";
import * as schema from "../store/schema.ts";

/** Compiles a bundle's policies, except those that the store holds from the very same sources. */
export function compileChanged(scope: Scope, files: BundleFiles): Promise<BundlePolicy[]> {
  async function known(sourceDigest: string) {
    const [row] = await policies.all(scope, eq(schema.policies.sourceDigest, sourceDigest));
    const wasm = row && (await findModule(scope, row.digest));
    return wasm && { wasm, digest: row.digest, stages: STAGES.filter((stage) => row.stages.includes(stage)) };
  }
  return compileBundle(files, { known });
}
