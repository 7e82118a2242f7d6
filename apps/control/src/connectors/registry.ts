import { GateError } from "@gate/shared/errors";
import type { RegisterRequest } from "@gate/shared/gen/gate/v1/connector_pb";
import { and, eq, isNull, lt, or, sql } from "drizzle-orm";
import type { PgUpdateSetSource } from "drizzle-orm/pg-core";
import type { Call } from "../api/call.ts";
import type { Scope } from "../store/collection.ts";
import { apiKeys } from "../store/collections.ts";
import { isUuid } from "../store/ids.ts";
import { connectors } from "../store/schema.ts";

export const HEARTBEAT_INTERVAL_MS = 5000;
const OFFLINE_AFTER_MS = 3 * HEARTBEAT_INTERVAL_MS;

export type ConnectorRow = typeof connectors.$inferSelect;

// Liveness is kept and judged by the store's clock, which is the only one that all replicas share.
const seenNow = { lastSeenAt: sql`now()`, deregistered: false };

export async function loadOnlineCheck({ db }: Scope): Promise<(row: ConnectorRow) => boolean> {
  const { rows } = await db.execute<{ ms: string }>(sql`select extract(epoch from now()) * 1000 as ms`);
  const cutoff = Number(rows[0]?.ms) - OFFLINE_AFTER_MS;
  return (row) => !row.deregistered && row.lastSeenAt.getTime() > cutoff;
}

/** Returns the connector's id. */
export async function register(call: Call, request: RegisterRequest): Promise<string> {
  const { db, organizationId } = call;
  const { name, version: release, advertisement } = request;
  // Containers get a new host name each time, and their records would pile up.
  const longGone = lt(connectors.lastSeenAt, sql`now() - interval '7 days'`);
  await db.delete(connectors).where(and(eq(connectors.organizationId, organizationId), longGone));
  const state = {
    ...seenNow,
    release,
    appliedVersion: 0n,
    keyId: await keyIdOf(call),
    claimedLabels: advertisement?.labels ?? {},
    addresses: advertisement?.addresses.map(({ protocol, host, port, tls }) => ({ protocol, host, port, tls })) ?? [],
  };
  const isSilent = lt(connectors.lastSeenAt, sql`now() - ${OFFLINE_AFTER_MS} * interval '1 millisecond'`);
  const [row] = await db
    .insert(connectors)
    .values({ organizationId, name, ...state })
    .onConflictDoUpdate({
      target: [connectors.organizationId, connectors.name],
      set: state,
      // A name passes to another key, as when keys are rotated, only once its holder has gone.
      setWhere: or(hasKey(state.keyId), eq(connectors.deregistered, true), isSilent),
    })
    .returning();
  if (row) return row.id;
  const remedy = "give this one another name, or stop that one";
  throw new GateError("already_exists", `name: a connector of this name is online under another key: ${remedy}`);
}

export async function getRegistered(call: Call, id: string): Promise<ConnectorRow> {
  const isOwn = await matching(call, id);
  return registered(await call.db.select().from(connectors).where(isOwn));
}

export function recordHeartbeat(call: Call, id: string, appliedVersion: bigint): Promise<void> {
  return update(call, id, { ...seenNow, appliedVersion });
}

export function deregister(call: Call, id: string): Promise<void> {
  return update(call, id, { deregistered: true });
}

async function update(call: Call, id: string, state: PgUpdateSetSource<typeof connectors>): Promise<void> {
  const isOwn = await matching(call, id);
  registered(await call.db.update(connectors).set(state).where(isOwn).returning());
}

/** An id is no secret, so it counts only with the key that registered it. */
async function matching(call: Call, id: string) {
  if (!isUuid(id)) return sql`false`;
  return and(eq(connectors.organizationId, call.organizationId), eq(connectors.id, id), hasKey(await keyIdOf(call)));
}

const hasKey = (keyId: string | null) => (keyId ? eq(connectors.keyId, keyId) : isNull(connectors.keyId));

async function keyIdOf(call: Call): Promise<string | null> {
  const [, keyName] = /^key:(.+)/.exec(call.principal.name) ?? [];
  return keyName ? (await apiKeys.get(call, keyName)).id : null;
}

function registered([row]: ConnectorRow[]): ConnectorRow {
  if (!row) throw new GateError("not_found", "connector_id: there is no such connector: register again");
  return row;
}
