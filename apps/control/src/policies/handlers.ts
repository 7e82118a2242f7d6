import { GateError } from "@gate/shared/errors";
import { PolicySchema } from "@gate/shared/gen/gate/v1/policy_pb";
import { compilePolicy } from "@gate/shared/policy/compile";
import type { AdminHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { Patch } from "../api/patch.ts";
import { policies, resourcesOfPolicy } from "../store/collections.ts";
import { loadLibrary } from "./libraries.ts";
import { findModule, pruneModules } from "./queries.ts";
import { presentPolicy, savePolicy, withResources } from "./save.ts";
import { versionHandlers } from "./version-handlers.ts";

// Policies are compiled before the transaction, which would otherwise hold the organization's lock all that time.
export const policyHandlers = {
  ...versionHandlers,

  async listPolicies(request, call) {
    const { rows, nextPageToken } = await policies.page(call, request);
    const resourcesOf = await resourcesOfPolicy.load(call, rows);
    return { policies: rows.map((row) => withResources(row, resourcesOf(row.id))), nextPageToken };
  },

  getPolicy: async ({ ref }, call) => presentPolicy(call, await policies.get(call, ref)),

  async *getCompiledPolicy(requests, call) {
    for await (const { ref } of requests) {
      yield { data: await findModule(call, (await policies.get(call, ref)).digest) };
    }
  },

  async createPolicy(policy, call) {
    const compiled = await compilePolicy({ name: policy.name, rego: policy.rego });
    const contents = { ...policy, ...compiled, libraryDigest: "", sourceDigest: "", bundle: "" };
    return change(call, byName, (tx) => savePolicy(tx, undefined, contents, { author: call.principal.name }));
  },

  async updatePolicy(request, call) {
    const patch = new Patch(PolicySchema, request);
    const seen = await policies.get(call, request.ref);
    const { name, rego } = patch.applyTo(await presentPolicy(call, seen));
    const compiled = patch.touches("rego")
      ? {
          ...(await compilePolicy({ name, rego, library: await loadLibrary(call, seen.libraryDigest) })),
          sourceDigest: "",
        }
      : undefined;
    return change(call, byName, async (tx) => {
      const row = await policies.get(tx, request.ref);
      const { name, rego, state, resources } = patch.applyTo(await presentPolicy(tx, row));
      if (compiled && row.libraryDigest !== seen.libraryDigest) {
        throw new GateError("aborted", "a sync changed the policy's shared modules or data meanwhile: read it again");
      }
      const contents = { ...row, name, rego, state, resources, ...compiled };
      const policy = await savePolicy(tx, row, contents, { author: call.principal.name });
      await pruneModules(tx);
      return policy;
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
