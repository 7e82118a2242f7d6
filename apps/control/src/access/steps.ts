import { randomUUID } from "node:crypto";
import { create } from "@bufbuild/protobuf";
import { timestampNow } from "@bufbuild/protobuf/wkt";
import { GateError } from "@gate/shared/errors";
import { type AccessRequest, AccessRequestSchema } from "@gate/shared/gen/gate/v1/access_pb";
import { AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import { toJsonReply } from "@gate/shared/rpc/json-reply";
import { and, eq, type SQL, sql } from "drizzle-orm";
import type { PgInsertValue, PgUpdateSetSource } from "drizzle-orm/pg-core";
import type { Subject } from "../audit/admin-events.ts";
import { writeEvents } from "../audit/write.ts";
import { announceChange } from "../store/change-feed.ts";
import type { Scope } from "../store/collection.ts";
import { accessRequests, type RequestState } from "../store/schema.ts";
import type { Db, Store } from "../store/store.ts";
import { emit } from "../webhooks/outbox.ts";
import { countPending, hasLapsed, isHeld, isPending, loadPresenter, type RequestRow, requests } from "./queries.ts";

// The steps in the life of an access request. Each queues its webhook event in the transaction that it is given.

/** For each asker, and for held requests and wishes for a grant apart. */
const MAX_PENDING = 50;
const EXPIRIES_PER_TRANSACTION = 100;

type Filing = Omit<PgInsertValue<typeof accessRequests>, "organizationId"> & { identity: string };
type Outcome = PgUpdateSetSource<typeof accessRequests> & { state: Exclude<RequestState, "pending"> };

/** Under which the change feed tells of a held request's end. */
export function topicOfHeld(id: string): string {
  return `held ${id}`;
}

export async function file(tx: Scope, filing: Filing): Promise<AccessRequest> {
  const { db, organizationId } = tx;
  // One asker's filings take turns, so that the limit holds.
  await db.execute(sql`select pg_advisory_xact_lock(hashtextextended(${`${organizationId} ${filing.identity}`}, 0))`);
  const ofSameKind = sql`(${accessRequests.heldUntil} is null) = ${filing.heldUntil === undefined}`;
  if ((await countPending(tx, and(eq(accessRequests.identity, filing.identity), ofSameKind))) >= MAX_PENDING) {
    const problem = `"${filing.identity}" has ${MAX_PENDING} requests pending already`;
    throw new GateError("resource_exhausted", `${problem}: withdraw some, or wait until they are decided`);
  }
  const rows = await db
    .insert(accessRequests)
    .values({ ...filing, organizationId })
    .returning();
  return publish(tx, rows, "created");
}

/** The request as it is once nobody else can change it. */
export async function lock(tx: Scope, ref: string): Promise<RequestRow & { hasLapsed: boolean }> {
  const { id } = await requests.get(tx, ref);
  const [locked] = await tx.db
    .select({ row: accessRequests, hasLapsed: hasLapsed.mapWith(Boolean) })
    .from(accessRequests)
    .where(eq(accessRequests.id, id))
    .for("update");
  if (!locked) throw new GateError("not_found", `there is no access request "${id}"`);
  return { ...locked.row, hasLapsed: locked.hasLapsed };
}

export function assertPending(row: RequestRow & { hasLapsed: boolean }): void {
  if (row.state === "pending" && !row.hasLapsed) return;
  const isDecided = row.state === "approved" || row.state === "denied";
  const fate = isDecided ? `was ${row.state} by ${row.decidedBy}` : "has expired or was withdrawn";
  throw new GateError("failed_precondition", `this request ${fate}, and stays so: a new one is needed`);
}

/** `row` must be locked and pending. */
export async function settle(tx: Scope, row: RequestRow, outcome: Outcome): Promise<AccessRequest> {
  const rows = await tx.db
    .update(accessRequests)
    .set({ ...outcome, decidedAt: sql`now()` })
    .where(eq(accessRequests.id, row.id))
    .returning();
  if (isHeld(row)) await announceChange(tx.db, topicOfHeld(row.id));
  return publish(tx, rows, outcome.state);
}

/** Expires the pending requests that match, in any organization, but for those that are being decided just now. */
export async function expire(store: Store, filter: SQL | undefined, decisionReason: string): Promise<void> {
  const expireSome = async (db: Db) => {
    const due = db.select().from(accessRequests).where(and(isPending, filter));
    const rows = await due.limit(EXPIRIES_PER_TRANSACTION).for("update", { skipLocked: true });
    for (const row of rows) {
      const tx = { db, organizationId: row.organizationId };
      await recordStep(tx, "ExpireAccessRequest", await settle(tx, row, { state: "expired", decisionReason }));
    }
    return rows.length;
  };
  while ((await store.transaction(expireSome)) === EXPIRIES_PER_TRANSACTION);
}

export function subjectOf(shown: AccessRequest): Subject {
  const { id, identity, resource, access, duration, sessionId, grantId } = shown;
  const wish = sessionId ? `a request of session ${sessionId}` : `${duration} of ${access}`;
  return {
    label: `${id}: ${wish} on ${resource} for ${identity}${grantId ? `, as grant ${grantId}` : ""}`,
    resource,
    reason: shown.state === "pending" ? shown.reason : shown.decisionReason,
  };
}

/** Audits a step that no caller of the admin API took. */
export async function recordStep(tx: Scope, step: string, shown: AccessRequest): Promise<void> {
  const { label, resource, reason } = subjectOf(shown);
  const origin = { id: randomUUID(), time: timestampNow(), kind: "admin", identity: "gate:control" };
  const details = { request: `${step} ${label}`, decision: "allow", resource, reason };
  await writeEvents(tx, [create(AuditEventSchema, { ...origin, ...details })]);
}

async function publish(tx: Scope, [row]: RequestRow[], event: string): Promise<AccessRequest> {
  if (!row) throw new Error("an access request was not written");
  const shown = (await loadPresenter(tx, [row]))(row);
  await emit(tx, `access_request.${event}`, toJsonReply(AccessRequestSchema, shown));
  return shown;
}
