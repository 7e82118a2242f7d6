import { isDeepStrictEqual } from "node:util";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import type { SyncBundleRequest } from "@gate/shared/gen/gate/v1/rollout_pb";
import type { BundlePolicy } from "@gate/shared/policy/bundle/compile";
import type { BundleFiles } from "@gate/shared/policy/bundle/files";
import { eq } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { recordAdminCall } from "../audit/admin-events.ts";
import { type Comparable, PolicyDiffer } from "../policies/diff.ts";
import { saveLibrary } from "../policies/libraries.ts";
import { pruneModules } from "../policies/queries.ts";
import { type PolicyRow, savePolicy } from "../policies/save.ts";
import { bundles, policies, resources, resourcesOfPolicy } from "../store/collections.ts";
import * as schema from "../store/schema.ts";
import { at, ownedByAnother, type Plan } from "./plan.ts";

type Stored = PolicyRow & Comparable;

/** One sync, inside its transaction. */
export class Sync {
  readonly #differ: PolicyDiffer;
  readonly #libraryDigests = new Map<BundleFiles, string>();

  constructor(
    private readonly tx: Call,
    private readonly request: SyncBundleRequest,
    private readonly plan: Plan,
  ) {
    this.#differ = new PolicyDiffer(tx);
  }

  async run(wanted: readonly BundlePolicy[]): Promise<void> {
    const { tx, request, plan } = this;
    const rows = await policies.all(tx);
    const resourcesOf = await resourcesOfPolicy.load(tx, rows);
    const rest = new Map(rows.map((row) => [row.name.toLowerCase(), { ...row, resources: resourcesOf(row.id) }]));
    for (const policy of wanted) {
      const key = policy.name.toLowerCase();
      await at(policy.file, () => this.#save(policy, rest.get(key)));
      rest.delete(key);
    }
    for (const stored of rest.values()) {
      if (stored.bundle !== request.name) continue;
      if (request.prune) {
        await policies.delete(tx, stored.id);
        await this.#audit("deletePolicy", stored.name);
      }
      const diff = request.prune ? await this.#differ.diff(stored, undefined) : "";
      plan.add({ action: request.prune ? "delete" : "keep", kind: "policy", name: stored.name, diff });
    }
    await pruneModules(tx);
    await this.#recordBundle();
  }

  async #save(policy: BundlePolicy, stored: Stored | undefined): Promise<void> {
    const { tx, plan } = this;
    const { name: bundle, commit, takeOver } = this.request;
    const { name, library, sourceDigest } = policy;
    if (stored?.bundle && stored.bundle !== bundle && !takeOver)
      throw ownedByAnother(`policy "${name}"`, stored.bundle);
    const libraryDigest = this.#libraryDigests.get(library) ?? (await saveLibrary(tx, library));
    this.#libraryDigests.set(library, libraryDigest);
    const contents = {
      ...policy,
      resources: await resources.namesOf(tx, policy.resources, "resources"),
      libraryDigest,
      bundle,
    };

    if (stored && isDeepStrictEqual(essenceOf(stored), essenceOf(contents))) {
      // Shared files that it does not use may have changed, which makes no new version.
      if (stored.sourceDigest !== sourceDigest || stored.bundle !== bundle) {
        await tx.db
          .update(schema.policies)
          .set({ libraryDigest, sourceDigest, bundle })
          .where(eq(schema.policies.id, stored.id));
        plan.hasEffect = true;
      }
      if (stored.bundle === bundle) plan.unchanged++;
      else plan.add({ action: "adopt", kind: "policy", name });
      return;
    }
    await savePolicy(tx, stored, contents, { author: tx.principal.name, bundle, commit });
    await this.#audit(stored ? "updatePolicy" : "createPolicy", name);
    const diff = await this.#differ.diff(stored, contents);
    plan.add({ action: stored ? "update" : "create", kind: "policy", name, diff });
  }

  /** Auditors and webhooks see each policy's change as they would see one made by hand. */
  #audit(rpc: `${"create" | "update" | "delete"}Policy`, label: string): Promise<void> {
    const step = { ...this.tx, method: ControlPlaneService.method[rpc], request: undefined };
    return recordAdminCall(step, { label, reason: `a sync of the bundle "${this.request.name}"` });
  }

  async #recordBundle(): Promise<void> {
    const { tx, plan } = this;
    const { name, commit } = this.request;
    const values = { name, commit, author: tx.principal.name };
    let row = await bundles.find(tx, name);
    plan.hasEffect ||= !row || (commit !== "" && commit !== row.commit);
    if (!row) row = await bundles.insert(tx, values);
    else if (plan.hasEffect) row = await bundles.update(tx, row.id, values);
    plan.bundleVersion = row.version;
  }
}

function essenceOf({ name, rego, state, resources, digest }: Comparable & { digest: string }) {
  return [name, rego, state, resources, digest];
}
