import { MAX_SEGMENT } from "@gate/shared/audit/segment";
import { GateError } from "@gate/shared/errors";
import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { ListAuditEventsRequestSchema } from "@gate/shared/gen/gate/v1/audit_query_pb";
import { fieldRules } from "@gate/shared/rpc/rules";
import { sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { isStorableTime, TIME_HINT } from "../api/times.ts";
import { isUuid } from "../store/ids.ts";
import { sqlStateOf, UNIQUE_VIOLATION } from "../store/store-errors.ts";
import { recordEvents } from "./record.ts";
import { millisecondsOf } from "./rows.ts";

const MAX_LIST_ITEMS = 10_000;
const MAX_STATUS = 999;
/** The most that a Postgres bigint holds. */
export const MAX_COUNT = 2n ** 63n - 1n;

/** Only control writes `admin` events, so that a connector's key cannot forge an admin's change. */
const CONNECTOR_KINDS = fieldRules(ListAuditEventsRequestSchema.field.kind).words.filter((kind) => kind !== "admin");

function problemOf(event: AuditEvent): string | undefined {
  if (!isUuid(event.id)) return "id: must be a UUID";
  if (!event.time || !isStorableTime(event.time)) return `time: must be ${TIME_HINT}`;
  if (!CONNECTOR_KINDS.includes(event.kind)) return `kind: must be one of ${CONNECTOR_KINDS.join(", ")}`;
  if (event.status > MAX_STATUS) return `status: must be at most ${MAX_STATUS}`;
  if (Math.max(event.policies.length, event.masked.length) > MAX_LIST_ITEMS) {
    return `policies, masked: must have at most ${MAX_LIST_ITEMS} entries`;
  }
  return undefined;
}

/** Stores a connector's batch, and returns the events that can never be stored. */
export async function ingest(call: Call, events: AuditEvent[]) {
  if (events.length > MAX_SEGMENT.events) {
    throw new GateError("too_large", `segment: has more than ${MAX_SEGMENT.events} events`);
  }
  const rejected: { index: number; reason: string }[] = [];
  const accepted = events.filter((event, index) => {
    const reason = problemOf(event);
    if (reason) rejected.push({ index, reason });
    return !reason;
  });
  await storeOnce(call, accepted);
  return rejected;
}

/** A repeat is rare, so none is looked for until the primary key refuses one. That holds across replicas too. */
async function storeOnce(call: Call, events: AuditEvent[]): Promise<void> {
  if (events.length === 0) return;
  try {
    await recordEvents(call, events);
  } catch (error) {
    if (sqlStateOf(error) !== UNIQUE_VIOLATION) throw error;
    const fresh = await notYetStored(call, events);
    if (fresh.length === events.length) throw error;
    await storeOnce(call, fresh);
  }
}

/** Of the events that share an id, the first counts. */
async function notYetStored({ db, organizationId }: Call, events: AuditEvent[]): Promise<AuditEvent[]> {
  const ids = events.map(({ id }) => id);
  const times = events.map(({ time }) => new Date(millisecondsOf(time)).toISOString());
  const { rows } = await db.execute<{ id: string }>(sql`
    select stored.id from unnest(${sql.param(ids)}::uuid[], ${sql.param(times)}::timestamptz[]) as sent (id, time),
      lateral (select id from audit_events
        where organization_id = ${organizationId} and time = sent.time and id = sent.id limit 1) as stored`);
  const seen = new Set(rows.map(({ id }) => id));
  return events.filter(({ id }) => !seen.has(id.toLowerCase()) && seen.add(id.toLowerCase()));
}
