import { doubleSha256, generateToken } from "@gate/shared/crypto/tokens";
import { type ApiKey, ApiKeySchema } from "@gate/shared/gen/gate/v1/tenant_pb";
import type { AdminHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { fieldError } from "../api/field-error.ts";
import { Patch } from "../api/patch.ts";
import { metadataOf } from "../api/times.ts";
import { apiKeys } from "../store/collections.ts";
import type * as schema from "../store/schema.ts";

function present(row: typeof schema.apiKeys.$inferSelect) {
  return { ...metadataOf(row), name: row.name, role: row.role, connectorLabels: row.connectorLabels };
}

function toRow({ name, role, connectorLabels }: ApiKey) {
  if (role !== "connector" && Object.keys(connectorLabels).length > 0) {
    throw fieldError("connector_labels", "applies only to the role connector");
  }
  return { name, role, connectorLabels };
}

export const apiKeyHandlers = {
  async listApiKeys(request, call) {
    const { rows, nextPageToken } = await apiKeys.page(call, request);
    return { apiKeys: rows.map(present), nextPageToken };
  },

  getApiKey: async ({ ref }, call) => present(await apiKeys.get(call, ref)),

  createApiKey: (request, call) =>
    change(call, byName, async (tx) => {
      const key = generateToken("key");
      return { ...present(await apiKeys.insert(tx, { ...toRow(request), doubleSha256: doubleSha256(key) })), key };
    }),

  updateApiKey: (request, call) =>
    change(call, byName, async (tx) => {
      const row = await apiKeys.get(tx, request.ref);
      const changed = new Patch(ApiKeySchema, request).applyTo(present(row));
      return present(await apiKeys.update(tx, row.id, toRow(changed)));
    }),

  async deleteApiKey({ ref }, call) {
    await change(call, byName, (tx) => apiKeys.delete(tx, ref));
    return {};
  },
} satisfies Partial<AdminHandlers>;
