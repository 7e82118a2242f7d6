import { type SQL, sql } from "drizzle-orm";
import { HEARTBEAT_INTERVAL_MS } from "../connectors/registry.ts";
import { interval } from "../store/clock.ts";
import { connectors } from "../store/schema.ts";

export const RENEW_MS = HEARTBEAT_INTERVAL_MS;

/**
 * How long to believe what a connector's open call stands for. The call renews it, so it runs out both when the
 * connector falls silent and when the replica that serves the call dies.
 */
export function leaseOf(connectorId: string): SQL {
  const lastSeen = sql`select last_seen_at from ${connectors} where id = ${connectorId}`;
  return sql`coalesce((${lastSeen}) + ${interval(3 * RENEW_MS)}, now())`;
}
