import type { RunBacktestRequest } from "@gate/shared/gen/gate/v1/backtest_pb";
import { compilePolicy } from "@gate/shared/policy/compile";
import { eq } from "drizzle-orm";
import { fieldError } from "../api/field-error.ts";
import { loadLibrary } from "../policies/libraries.ts";
import { findModule } from "../policies/queries.ts";
import type { PolicyRow } from "../policies/save.ts";
import { compileChanged } from "../rollout/compile.ts";
import { at } from "../rollout/plan.ts";
import type { Scope } from "../store/collection.ts";
import { policies, resources, resourcesOfPolicy } from "../store/collections.ts";
import * as schema from "../store/schema.ts";
import type { Comparison, PolicyUnderTest } from "./messages.ts";

export type Proposal = Pick<RunBacktestRequest, "policy" | "rego" | "files" | "bundle" | "includeDryRun">;

type Candidate = PolicyUnderTest & { digest: string };

/** The policies that would be active, and the stored ones that they stand in for. */
interface Replacement {
  candidates: Candidate[];
  replaces(row: PolicyRow): boolean;
}

export async function comparisonFor(scope: Scope, proposal: Proposal): Promise<Comparison> {
  const isBundle = Object.keys(proposal.files).length > 0;
  if (isBundle === Boolean(proposal.policy)) throw fieldError("policy, files", "set exactly one of them");
  if (isBundle && proposal.rego) throw fieldError("rego", "goes with policy, not with files");
  const { candidates, replaces } = await (isBundle ? ofBundle : ofPolicy)(scope, proposal);

  const signature = ({ digest, resources }: Candidate) => JSON.stringify([digest, resources.toSorted()]);
  const added = new Map(candidates.map((candidate) => [candidate.name, candidate]));
  const kept: Candidate[] = [];
  const removed: Candidate[] = [];
  for (const row of await policies.all(scope, eq(schema.policies.state, "active"))) {
    const active = await asStored(scope, row);
    const successor = added.get(row.name);
    const isSame = successor !== undefined && signature(successor) === signature(active);
    if (isSame) added.delete(row.name);
    (isSame || !replaces(row) ? kept : removed).push(active);
  }
  return { kept, removed, added: [...added.values()] };
}

async function asStored(scope: Scope, row: PolicyRow): Promise<Candidate> {
  const wasm = await findModule(scope, row.digest);
  if (!wasm) throw new Error(`the module of policy ${row.name} is missing from the store`);
  const listed = (await resourcesOfPolicy.load(scope, [row]))(row.id);
  return { name: row.name, digest: row.digest, resources: listed, wasm };
}

async function ofPolicy(scope: Scope, { policy, rego }: Proposal): Promise<Replacement> {
  const row = await policies.find(scope, policy);
  if (!row && !rego) throw policies.notFound(policy);
  const stored = row && (await asStored(scope, row));
  const name = row?.name ?? policy;
  const library = await loadLibrary(scope, row?.libraryDigest ?? "");
  const compiled = stored && !rego ? stored : await compilePolicy({ name, rego, library });
  return {
    candidates: [{ name, resources: stored?.resources ?? [], ...compiled }],
    replaces: ({ id }) => id === row?.id,
  };
}

async function ofBundle(scope: Scope, { files, bundle, includeDryRun }: Proposal): Promise<Replacement> {
  const all = await compileChanged(scope, files);
  const candidates: Candidate[] = [];
  for (const { name, file, state, digest, wasm, resources: refs } of all) {
    if (state !== "active" && !(includeDryRun && state === "dry_run")) continue;
    const listed = await at(file, () => resources.namesOf(scope, refs, "resources"));
    candidates.push({ name, digest, wasm, resources: listed });
  }
  const names = new Set(all.map(({ name }) => name.toLowerCase()));
  return { candidates, replaces: (row) => row.bundle === bundle || names.has(row.name.toLowerCase()) };
}
