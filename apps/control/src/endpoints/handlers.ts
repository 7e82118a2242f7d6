import { type Endpoint, EndpointSchema } from "@gate/shared/gen/gate/v1/endpoint_pb";
import type { AdminHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { Patch } from "../api/patch.ts";
import type { Scope } from "../store/collection.ts";
import { resources } from "../store/collections.ts";
import { checkedParameters } from "./check.ts";
import { endpoints, groupsOfEndpoint, loadPresenter } from "./queries.ts";

async function present(scope: Scope, ref: string) {
  const row = await endpoints.get(scope, ref);
  return (await loadPresenter(scope, [row]))(row);
}

async function save(tx: Scope, endpoint: Endpoint, id?: string) {
  const { name, sql, description } = endpoint;
  const resourceId = await resources.resolve(tx, endpoint.resource, "resource");
  const parameters = checkedParameters(endpoint, (await resources.get(tx, resourceId)).protocol);
  const values = { name, resourceId, sql, parameters, description };
  const row = await (id ? endpoints.update(tx, id, values) : endpoints.insert(tx, values));
  await groupsOfEndpoint.replace(tx, row.id, endpoint.groups, "groups");
  return present(tx, row.id);
}

export const endpointHandlers = {
  async listEndpoints(request, call) {
    const { rows, nextPageToken } = await endpoints.page(call, request);
    return { endpoints: rows.map(await loadPresenter(call, rows)), nextPageToken };
  },

  getEndpoint: ({ ref }, call) => present(call, ref),

  createEndpoint: (endpoint, call) => change(call, byName, (tx) => save(tx, endpoint)),

  updateEndpoint: (request, call) =>
    change(call, byName, async (tx) => {
      const current = await present(tx, request.ref);
      return save(tx, new Patch(EndpointSchema, request).applyTo(current), current.id);
    }),

  async deleteEndpoint({ ref }, call) {
    await change(call, byName, (tx) => endpoints.delete(tx, ref));
    return {};
  },
} satisfies Partial<AdminHandlers>;
