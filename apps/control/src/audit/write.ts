import { timestampDate } from "@bufbuild/protobuf/wkt";
import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { sql } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";
import { auditEvents } from "../store/schema.ts";
import { saveInputs } from "./policy-inputs.ts";

/** In UTF-16 units. Names are indexed, and an index entry holds some 2,700 bytes. */
const MAX_NAME_LENGTH = 256;
const MAX_MESSAGE_LENGTH = 16 * 1024;
const MAX_REQUEST_LENGTH = 512 * 1024;

/** Postgres text holds neither NUL nor half a surrogate pair, so each is stored as a visible stand-in. */
export function storableText(text: string, maxLength: number): string {
  const cut = text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
  return cut.replace(/[\0\p{Surrogate}]/gu, (character) => (character === "\0" ? "␀" : "\ufffd"));
}

const name = (text: string) => storableText(text, MAX_NAME_LENGTH);
const message = (text: string) => storableText(text, MAX_MESSAGE_LENGTH);

/** Each column's type, and its value as JSON. */
const COLUMNS: Record<string, [type: string, valueIn: (event: AuditEvent, inputIds: Map<string, string>) => unknown]> =
  {
    id: ["uuid", (event) => event.id],
    time: ["timestamptz", (event) => event.time && timestampDate(event.time).toISOString()],
    kind: ["text", (event) => event.kind],
    identity: ["text", (event) => name(event.identity)],
    resource: ["text", (event) => name(event.resource)],
    protocol: ["text", (event) => name(event.protocol)],
    session_id: ["text", (event) => name(event.sessionId)],
    request: ["text", (event) => storableText(event.request, MAX_REQUEST_LENGTH)],
    decision: ["text", (event) => name(event.decision)],
    reason: ["text", (event) => message(event.reason)],
    policies: [
      "json",
      (event) =>
        event.policies.map((verdict) => ({
          name: name(verdict.name),
          version: verdict.version,
          state: name(verdict.state),
          action: name(verdict.action),
          reason: message(verdict.reason),
        })),
    ],
    masked: ["json", (event) => event.masked.map(name)],
    rows: ["bigint", (event) => String(event.rows)],
    bytes: ["bigint", (event) => String(event.bytes)],
    duration_ms: ["float8", (event) => (Number.isFinite(event.durationMs) ? event.durationMs : 0)],
    error: ["text", (event) => message(event.error)],
    connector: ["text", (event) => name(event.connector)],
    client_ip: ["text", (event) => name(event.clientIp)],
    rewritten: ["text", (event) => storableText(event.rewritten, MAX_REQUEST_LENGTH)],
    status: ["integer", (event) => event.status],
    session_input: ["uuid", (event, inputIds) => inputIds.get(event.sessionInput)],
    request_input: ["uuid", (event, inputIds) => inputIds.get(event.requestInput)],
  };

const columns = Object.entries(COLUMNS);
const columnNames = sql.raw(columns.map(([column]) => `"${column}"`).join(", "));
const columnTypes = sql.raw(columns.map(([column, [type]]) => `"${column}" ${type}`).join(", "));

/** Stores the events in one statement and in their order, except those whose id is already there. Returns the new ids. */
export async function writeEvents(scope: Scope, events: AuditEvent[]): Promise<Set<string>> {
  const { db, organizationId } = scope;
  const inputIds = await saveInputs(scope, events);
  const records = events.map((event) => {
    const record: Record<string, unknown> = {};
    for (const [column, [, valueIn]] of columns) record[column] = valueIn(event, inputIds);
    return record;
  });
  const { rows } = await db.execute<{ id: string }>(sql`
    insert into ${auditEvents} (organization_id, ${columnNames})
    select ${organizationId}::uuid, ${columnNames}
    from json_to_recordset(${JSON.stringify(records)}::json) as event (${columnTypes})
    on conflict do nothing
    returning id`);
  return new Set(rows.map(({ id }) => id));
}
