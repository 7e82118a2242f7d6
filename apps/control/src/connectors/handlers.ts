import type { AdminHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { toTimestamp } from "../api/times.ts";
import { ownOrganization } from "../organizations/queries.ts";
import { connectors } from "../store/collections.ts";
import { type ConnectorRow, loadOnlineCheck } from "./registry.ts";

function present(row: ConnectorRow, isOnline: (row: ConnectorRow) => boolean) {
  const { id, name, appliedVersion, release } = row;
  return { id, name, appliedVersion, release, online: isOnline(row), lastSeenAt: toTimestamp(row.lastSeenAt) };
}

export const connectorHandlers = {
  async listConnectors(request, call) {
    const { rows, nextPageToken } = await connectors.page(call, request);
    const isOnline = await loadOnlineCheck(call);
    const { configVersion } = await ownOrganization(call);
    return { connectors: rows.map((row) => present(row, isOnline)), nextPageToken, configVersion };
  },

  getConnector: async ({ ref }, call) => present(await connectors.get(call, ref), await loadOnlineCheck(call)),

  async deleteConnector({ ref }, call) {
    await change(call, byName, (tx) => connectors.delete(tx, ref));
    return {};
  },
} satisfies Partial<AdminHandlers>;
