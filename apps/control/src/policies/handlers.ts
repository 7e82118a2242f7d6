import { type Policy, PolicySchema } from "@gate/shared/gen/gate/v1/policy_pb";
import { compilePolicy } from "@gate/shared/policy/compile";
import type { AdminHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { Patch } from "../api/patch.ts";
import { metadataOf } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { policies, resourcesOfPolicy } from "../store/collections.ts";
import type * as schema from "../store/schema.ts";
import { findModule, pruneModules, saveModule } from "./queries.ts";

type Row = typeof schema.policies.$inferSelect;
type Compiled = Awaited<ReturnType<typeof compilePolicy>>;

function withResources(row: Row, resources: string[]) {
  return { ...metadataOf(row), name: row.name, rego: row.rego, state: row.state, stages: row.stages, resources };
}

async function present(scope: Scope, row: Row) {
  return withResources(row, (await resourcesOfPolicy.load(scope, [row]))(row.id));
}

function toRow({ name, rego, state }: Policy, { digest, stages }: Pick<Row, "digest" | "stages">) {
  return { name, rego, state, digest, stages };
}

async function saveParts(tx: Scope, row: Row, policy: Policy, compiled?: Compiled) {
  await resourcesOfPolicy.replace(tx, row.id, policy.resources, "resources");
  if (compiled) await saveModule(tx, compiled.digest, compiled.wasm);
  await pruneModules(tx);
  return present(tx, row);
}

// Policies are compiled before the transaction, which would otherwise hold the organization's lock all that time.
export const policyHandlers = {
  async listPolicies(request, call) {
    const { rows, nextPageToken } = await policies.page(call, request);
    const resourcesOf = await resourcesOfPolicy.load(call, rows);
    return { policies: rows.map((row) => withResources(row, resourcesOf(row.id))), nextPageToken };
  },

  getPolicy: async ({ ref }, call) => present(call, await policies.get(call, ref)),

  async *getCompiledPolicy(requests, call) {
    for await (const { ref } of requests) {
      yield { data: await findModule(call, (await policies.get(call, ref)).digest) };
    }
  },

  async createPolicy(policy, call) {
    const compiled = await compilePolicy({ name: policy.name, rego: policy.rego });
    return change(call, byName, async (tx) =>
      saveParts(tx, await policies.insert(tx, toRow(policy, compiled)), policy, compiled),
    );
  },

  async updatePolicy(request, call) {
    const patch = new Patch(PolicySchema, request);
    const { name, rego } = patch.applyTo(await present(call, await policies.get(call, request.ref)));
    const compiled = patch.touches("rego") ? await compilePolicy({ name, rego }) : undefined;
    return change(call, byName, async (tx) => {
      const row = await policies.get(tx, request.ref);
      const policy = patch.applyTo(await present(tx, row));
      return saveParts(tx, await policies.update(tx, row.id, toRow(policy, compiled ?? row)), policy, compiled);
    });
  },

  async deletePolicy({ ref }, call) {
    await change(call, byName, async (tx) => {
      const row = await policies.delete(tx, ref);
      await pruneModules(tx);
      return row;
    });
    return {};
  },
} satisfies Partial<AdminHandlers>;
