import { createHash } from "node:crypto";
import { GateError } from "@gate/shared/errors";
import type { RegisterRequest } from "@gate/shared/gen/gate/v1/connector_pb";
import { and, eq, gt, lt, or, sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { announceChange } from "../store/change-feed.ts";
import type { Scope } from "../store/collection.ts";
import { apiKeys } from "../store/collections.ts";
import { connectorRuns, connectors } from "../store/schema.ts";
import { keyNameOf, loadOnlineCheck, seenNow, topicOfConnector } from "./registry.ts";

/** Gives the instance a record of its own, so that one connector's acknowledgement never stands for another's. */
export async function register(call: Call, request: RegisterRequest): Promise<{ id: string; name: string }> {
  const { organizationId } = call;
  const { version: release, advertisement, instanceId } = request;
  // Containers get a new host name each time, and their records would pile up.
  const longGone = lt(connectors.lastSeenAt, sql`now() - interval '7 days'`);
  await call.db.delete(connectors).where(and(eq(connectors.organizationId, organizationId), longGone));
  const keyName = keyNameOf(call);
  const keyId = keyName ? (await apiKeys.get(call, keyName)).id : null;
  const id = uuidOf([organizationId, keyId, request.name, instanceId]);
  const state = {
    ...seenNow,
    release,
    appliedVersion: 0n,
    keyId,
    claimedLabels: advertisement?.labels ?? {},
    addresses: advertisement?.addresses.map(({ protocol, host, port, tls }) => ({ protocol, host, port, tls })) ?? [],
  };
  return call.store.transaction(async (db) => {
    await db.execute(sql`select pg_advisory_xact_lock(hashtext(${organizationId}), hashtext(${request.name}))`);
    const [known] = await db.update(connectors).set(state).where(eq(connectors.id, id)).returning();
    if (known) {
      await announceChange(db, topicOfConnector(id));
      return known;
    }
    const name = await vacantName({ db, organizationId }, request.name, keyId);
    await db.insert(connectors).values({ id, organizationId, name, ...state });
    return { id, name };
  });
}

/** The first of `wanted`, `wanted~2` and so on that no running connector has. A record that had it gives way. */
async function vacantName(tx: Scope, wanted: string, keyId: string | null): Promise<string> {
  const { db, organizationId } = tx;
  const isNamesake = or(eq(connectors.name, wanted), sql`starts_with(${connectors.name}, ${`${wanted}~`})`);
  const isLinked = and(eq(connectorRuns.connectorId, connectors.id), gt(connectorRuns.linkedUntil, sql`now()`));
  const namesakes = await db
    .select({ row: connectors, link: connectorRuns.linkId })
    .from(connectors)
    .leftJoin(connectorRuns, isLinked)
    .where(and(eq(connectors.organizationId, organizationId), isNamesake));
  const holders = new Map(namesakes.map((one) => [one.row.name, one]));
  const isOnline = await loadOnlineCheck(tx);
  for (let place = 1; ; place++) {
    const name = place === 1 ? wanted : `${wanted}~${place}`;
    const holder = holders.get(name);
    if (!holder) return name;
    if (isOnline(holder.row)) {
      // A name passes to another key, as when keys are rotated, only once its holder has gone.
      if (holder.row.keyId !== keyId) {
        if (place > 1) continue;
        const remedy = "give this one another name, or stop that one";
        throw new GateError("already_exists", `name: a connector of this name is online under another key: ${remedy}`);
      }
      // One that was killed counts as online for a while, but has no link. If it does live, it registers again.
      if (holder.link) continue;
    }
    await db.delete(connectors).where(eq(connectors.id, holder.row.id));
    await announceChange(db, topicOfConnector(holder.row.id));
    return name;
  }
}

function uuidOf(parts: unknown[]): string {
  const hex = createHash("sha256").update(JSON.stringify(parts)).digest("hex");
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5");
}
