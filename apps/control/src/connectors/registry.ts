import { GateError } from "@gate/shared/errors";
import type { RegisterRequest } from "@gate/shared/gen/gate/v1/connector_pb";
import { and, eq, lt, sql } from "drizzle-orm";
import type { PgUpdateSetSource } from "drizzle-orm/pg-core";
import type { Scope } from "../store/collection.ts";
import { isUuid } from "../store/ids.ts";
import { connectors } from "../store/schema.ts";

export const HEARTBEAT_INTERVAL_MS = 5000;
const MISSED_HEARTBEATS = 3;

export type ConnectorRow = typeof connectors.$inferSelect;

// Liveness is kept and judged by the store's clock, which is the only one that all replicas share.
const seenNow = { lastSeenAt: sql`now()`, deregistered: false };

export async function loadOnlineCheck({ db }: Scope): Promise<(row: ConnectorRow) => boolean> {
  const { rows } = await db.execute<{ ms: string }>(sql`select extract(epoch from now()) * 1000 as ms`);
  const cutoff = Number(rows[0]?.ms) - MISSED_HEARTBEATS * HEARTBEAT_INTERVAL_MS;
  return (row) => !row.deregistered && row.lastSeenAt.getTime() > cutoff;
}

/** Returns the connector's id. */
export async function register({ db, organizationId }: Scope, request: RegisterRequest): Promise<string> {
  const { name, version: release } = request;
  // Containers get a new host name each time, and their records would pile up.
  const longGone = lt(connectors.lastSeenAt, sql`now() - interval '7 days'`);
  await db.delete(connectors).where(and(eq(connectors.organizationId, organizationId), longGone));
  const state = { ...seenNow, release, appliedVersion: 0n };
  const rows = await db
    .insert(connectors)
    .values({ organizationId, name, ...state })
    .onConflictDoUpdate({ target: [connectors.organizationId, connectors.name], set: state })
    .returning();
  return registered(rows).id;
}

export async function getRegistered(scope: Scope, id: string): Promise<ConnectorRow> {
  return registered(await scope.db.select().from(connectors).where(matching(scope, id)));
}

export function recordHeartbeat(scope: Scope, id: string, appliedVersion: bigint): Promise<void> {
  return update(scope, id, { ...seenNow, appliedVersion });
}

export function deregister(scope: Scope, id: string): Promise<void> {
  return update(scope, id, { deregistered: true });
}

async function update(scope: Scope, id: string, state: PgUpdateSetSource<typeof connectors>): Promise<void> {
  registered(await scope.db.update(connectors).set(state).where(matching(scope, id)).returning());
}

function matching({ organizationId }: Scope, id: string) {
  return isUuid(id) ? and(eq(connectors.organizationId, organizationId), eq(connectors.id, id)) : sql`false`;
}

function registered([row]: ConnectorRow[]): ConnectorRow {
  if (!row) throw new GateError("not_found", "connector_id: there is no such connector: register again");
  return row;
}
