import { GateError } from "@gate/shared/errors";
import { and, eq, isNull, type SQL, sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import type { Scope } from "../store/collection.ts";
import { isUuid } from "../store/ids.ts";
import { apiKeys, connectors, organizations } from "../store/schema.ts";

export const HEARTBEAT_INTERVAL_MS = 5000;
const OFFLINE_AFTER_MS = 3 * HEARTBEAT_INTERVAL_MS;

export type ConnectorRow = typeof connectors.$inferSelect;

// Liveness is kept and judged by the store's clock, which is the only one that all replicas share.
export const seenNow = { lastSeenAt: sql`now()`, deregistered: false };

export async function loadOnlineCheck({ db }: Scope): Promise<(row: ConnectorRow) => boolean> {
  const { rows } = await db.execute<{ ms: string }>(sql`select extract(epoch from now()) * 1000 as ms`);
  const cutoff = Number(rows[0]?.ms) - OFFLINE_AFTER_MS;
  return (row) => !row.deregistered && row.lastSeenAt.getTime() > cutoff;
}

/** Under which the change feed tells that a record has been registered again, or has given way to another. */
export function topicOfConnector(id: string): string {
  return `connector ${id}`;
}

export async function getRegistered(call: Call, id: string): Promise<ConnectorRow> {
  return registered(await call.db.select().from(connectors).where(matching(call, id)));
}

/** Returns the newest version. It is one statement, since every connector calls it after every change. */
export async function recordHeartbeat(call: Call, id: string, appliedVersion: bigint): Promise<bigint> {
  const version = sql<string>`(select config_version from ${organizations} where id = ${call.organizationId})`;
  const update = call.db.update(connectors).set({ ...seenNow, appliedVersion });
  return BigInt(registered(await update.where(matching(call, id)).returning({ version })).version);
}

export async function deregister(call: Call, id: string): Promise<void> {
  registered(await call.db.update(connectors).set({ deregistered: true }).where(matching(call, id)).returning());
}

/** Undefined for control's `connector_key`. */
export function keyNameOf({ principal }: Call): string | undefined {
  return /^key:(.+)/.exec(principal.name)?.[1];
}

/** An id is no secret, so it counts only with the key that registered it. */
function matching(call: Call, id: string): SQL | undefined {
  if (!isUuid(id)) return sql`false`;
  const { organizationId } = call;
  const keyName = keyNameOf(call);
  const keyId = sql`(select id from ${apiKeys} where organization_id = ${organizationId} and name = ${keyName})`;
  const hasKey = keyName ? eq(connectors.keyId, keyId) : isNull(connectors.keyId);
  return and(eq(connectors.organizationId, organizationId), eq(connectors.id, id), hasKey);
}

function registered<Row>([row]: Row[]): Row {
  if (!row) throw new GateError("not_found", "connector_id: there is no such connector: register again");
  return row;
}
