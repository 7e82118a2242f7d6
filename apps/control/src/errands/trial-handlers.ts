import { GateError } from "@gate/shared/errors";
import { compilePolicy } from "@gate/shared/policy/compile";
import { problemsIn } from "@gate/shared/policy/diagnostics";
import type { AdminHandlers, Call } from "../api/call.ts";
import { recordAdminCall } from "../audit/admin-events.ts";
import { loadLibrary } from "../policies/libraries.ts";
import { isPassthrough } from "../resources/credentials.ts";
import { identities, policies, resources } from "../store/collections.ts";
import { askConnectorOnce, connectorsFor } from "./ask.ts";

const MAX_TESTING_CONNECTORS = 10;
const SOURCE = "policy.rego";

async function compileAs(call: Call, policy: string, rego: string) {
  const stored = policy ? await policies.find(call, policy) : undefined;
  return compilePolicy({ name: SOURCE, rego, library: await loadLibrary(call, stored?.libraryDigest ?? "") });
}

/** Ways to try something out before anybody depends on it. */
export const trialHandlers = {
  async testResource({ ref }, call) {
    const resource = await resources.get(call, ref);
    const asked = (await connectorsFor(call, resource)).slice(0, MAX_TESTING_CONNECTORS);
    await recordAdminCall(call, { label: resource.name, resource: resource.name });
    const results = asked.map(async (connector) => {
      try {
        const task = { case: "testConnection", value: { resource: resource.name } } as const;
        return { ...(await askConnectorOnce(call, connector, task)), connector: connector.name };
      } catch (error) {
        if (error instanceof GateError) return { connector: connector.name, ok: false, message: error.message };
        throw error;
      }
    });
    return { results: await Promise.all(results) };
  },

  async checkPolicy({ policy, rego }, call) {
    try {
      return { stages: (await compileAs(call, policy, rego)).stages };
    } catch (error) {
      const problems = problemsIn(error, SOURCE).map(({ file, line, message }) =>
        file === SOURCE ? { line, message } : { message: `${file}${line ? `:${line}` : ""}: ${message}` },
      );
      return { problems };
    }
  },

  async tryPolicy(request, call) {
    const resource = await resources.get(call, await resources.resolve(call, request.resource, "resource"));
    // In passthrough a user is the database's own, and need be no identity.
    const [identity] = isPassthrough(resource)
      ? [request.identity]
      : await identities.namesOf(call, [request.identity], "identity");
    const [connector] = await connectorsFor(call, resource);
    const { wasm } = await compileAs(call, request.policy, request.rego);
    await recordAdminCall(call, { label: request.policy, resource: resource.name });
    const trial = { ...request, rego: "", identity: identity ?? "", resource: resource.name };
    return askConnectorOnce(call, connector, { case: "tryPolicy", value: { trial, wasm } });
  },
} satisfies Partial<AdminHandlers>;
