import type { MessageInitShape } from "@bufbuild/protobuf";
import type { HoldRequestRequest, HoldRequestResponseSchema } from "@gate/shared/gen/gate/v1/connector_pb";
import { and, eq, sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import type { ConnectorRow } from "../connectors/registry.ts";
import { isPassthrough } from "../resources/credentials.ts";
import { leaseOf, RENEW_MS } from "../sessions/lease.ts";
import { Alarm } from "../store/alarm.ts";
import { fromNow } from "../store/clock.ts";
import type { Scope } from "../store/collection.ts";
import { identities, resources } from "../store/collections.ts";
import * as schema from "../store/schema.ts";
import { isPending } from "./queries.ts";
import { expire, file, recordStep, topicOfHeld } from "./steps.ts";

export const ABANDONED = "it was cancelled, or its session or connector has gone";
export const TIMED_OUT = "it timed out before anybody decided";

const { accessRequests } = schema;

/** Files a request that a policy holds, and tells its state then and once it has changed. */
export async function* holdRequest(
  call: Call,
  connector: ConnectorRow,
  question: HoldRequestRequest,
): AsyncIterable<MessageInitShape<typeof HoldRequestResponseSchema>> {
  const { db, store, organizationId } = call;
  const { id } = await store.transaction((db) => fileHeld({ db, organizationId }, connector, question));
  const deadline = performance.now() + question.timeoutMs;
  const isThis = eq(accessRequests.id, id);
  const alarm = new Alarm(call, [topicOfHeld(id)]);
  try {
    yield { id, state: "pending" };
    do {
      if (performance.now() >= deadline) await expire(store, isThis, TIMED_OUT);
      const { state, decidedBy, decisionReason } = accessRequests;
      const [row] = await db.select({ state, decidedBy, decisionReason }).from(accessRequests).where(isThis);
      if (row?.state !== "pending") {
        yield { id, ...(row ?? { state: "expired", decisionReason: "its identity or resource was deleted" }) };
        return;
      }
      await db
        .update(accessRequests)
        .set({ heldUntil: leaseOf(connector.id) })
        .where(and(isThis, isPending));
    } while (await alarm.wait(Math.min(RENEW_MS, deadline - performance.now())));
  } finally {
    // If the store is out of reach, the lease runs out instead.
    await expire(store, isThis, ABANDONED).catch(() => {});
  }
}

/** A connector registers when it has lost its link or its life, and with either all that it held. */
export function releaseHeldBy({ store, organizationId }: Call, connectorId: string): Promise<void> {
  const isOwn = and(eq(accessRequests.organizationId, organizationId), eq(accessRequests.connectorId, connectorId));
  return expire(store, isOwn, ABANDONED);
}

async function fileHeld(tx: Scope, connector: ConnectorRow, question: HoldRequestRequest) {
  const { sessionId, identity, resource, request, reason, timeoutMs } = question;
  const [known] = await resources.all(tx, eq(schema.resources.name, resource));
  // In passthrough the name is the upstream's own, and says nothing of the identity that may bear it too.
  const [asker] = !known || isPassthrough(known) ? [] : await identities.all(tx, eq(schema.identities.name, identity));
  const shown = await file(tx, {
    identity,
    identityId: asker?.id,
    resource,
    resourceId: known?.id,
    request,
    reason,
    sessionId,
    connectorId: connector.id,
    expiresAt: fromNow(timeoutMs),
    heldUntil: sql`greatest(${leaseOf(connector.id)}, ${fromNow(2 * RENEW_MS)})`,
  });
  await recordStep(tx, "HoldRequest", shown);
  return shown;
}
