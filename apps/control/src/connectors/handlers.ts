import type { AdminHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { toTimestamp } from "../api/times.ts";
import { ownOrganization } from "../organizations/queries.ts";
import type { Scope } from "../store/collection.ts";
import { connectors } from "../store/collections.ts";
import { loadLabels } from "./labels.ts";
import { type ConnectorRow, loadOnlineCheck } from "./registry.ts";

async function loadPresenter(scope: Scope) {
  const isOnline = await loadOnlineCheck(scope);
  const labelsOf = await loadLabels(scope);
  return (row: ConnectorRow) => {
    const { id, name, appliedVersion, release, addresses } = row;
    const liveness = { online: isOnline(row), lastSeenAt: toTimestamp(row.lastSeenAt) };
    return { id, name, appliedVersion, release, addresses, ...liveness, ...labelsOf(row) };
  };
}

export const connectorHandlers = {
  async listConnectors(request, call) {
    const { rows, nextPageToken } = await connectors.page(call, request);
    const present = await loadPresenter(call);
    const { configVersion } = await ownOrganization(call);
    return { connectors: rows.map(present), nextPageToken, configVersion };
  },

  getConnector: async ({ ref }, call) => (await loadPresenter(call))(await connectors.get(call, ref)),

  async deleteConnector({ ref }, call) {
    await change(call, byName, (tx) => connectors.delete(tx, ref));
    return {};
  },
} satisfies Partial<AdminHandlers>;
