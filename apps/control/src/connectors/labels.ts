import { eq } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";
import { apiKeys, connectors } from "../store/collections.ts";
import * as schema from "../store/schema.ts";
import { type ConnectorRow, loadOnlineCheck } from "./registry.ts";

/** A resource, or a scan of one. */
export interface Placed {
  connectorLabels: schema.Labels;
}

export function serves(labels: schema.Labels, { connectorLabels }: Placed): boolean {
  return Object.entries(connectorLabels).every(([name, value]) => labels[name] === value);
}

/** Returns a look-up of the labels that count for a connector. A key that has labels overrules every claim. */
export async function loadLabels(scope: Scope) {
  const keys = await apiKeys.all(scope, eq(schema.apiKeys.role, "connector"));
  const labelsOfKey = new Map(keys.map(({ id, connectorLabels }) => [id, connectorLabels]));
  return ({ keyId, claimedLabels }: ConnectorRow): { labels: schema.Labels; labelsFixedByKey: boolean } => {
    const fixed = keyId ? labelsOfKey.get(keyId) : {};
    // A key that is gone vouches for nothing.
    if (!fixed) return { labels: {}, labelsFixedByKey: false };
    const labelsFixedByKey = Object.keys(fixed).length > 0;
    return { labels: labelsFixedByKey ? fixed : claimedLabels, labelsFixedByKey };
  };
}

/** Returns a look-up of the online connectors that receive a resource. */
export async function loadReceivers(scope: Scope): Promise<(resource: Placed) => ConnectorRow[]> {
  const online = (await connectors.all(scope)).filter(await loadOnlineCheck(scope));
  const labelsOf = await loadLabels(scope);
  return (resource) => online.filter((connector) => serves(labelsOf(connector).labels, resource));
}
