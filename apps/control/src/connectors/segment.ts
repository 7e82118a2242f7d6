import { create, fromJson, type JsonObject } from "@bufbuild/protobuf";
import { type AuditRecord, decodeSegment, MAX_SEGMENT, SEGMENT_VERSION } from "@gate/shared/audit/segment";
import { GateError } from "@gate/shared/errors";
import { type AuditEvent, AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import type { Call } from "../api/call.ts";
import { ingest } from "../audit/ingest.ts";

type Fields = Partial<AuditEvent>;

const BLANK: AuditEvent = { ...create(AuditEventSchema), time: undefined };
const NEWLINE = 10;
const MAX_LINES = MAX_SEGMENT.lines;

/** Events quote what clients sent, and protobuf would refuse one for half a surrogate pair. */
function wellFormed(json: unknown): unknown {
  if (typeof json === "string") return json.replace(/\p{Surrogate}/gu, "\ufffd");
  if (typeof json !== "object" || json === null) return json;
  if (Array.isArray(json)) return json.map(wellFormed);
  return Object.fromEntries(Object.entries(json).map(([name, value]) => [name, wellFormed(value)]));
}

/** The fields that a line sets, as an event holds them. */
function readFields(json: Record<string, unknown>): Fields {
  let event: Record<string, unknown>;
  try {
    // A newer connector may know more fields.
    event = fromJson(AuditEventSchema, wellFormed(json) as JsonObject, { ignoreUnknownFields: true });
  } catch {
    throw new Error("a field has the wrong type");
  }
  const given = AuditEventSchema.fields.filter(({ name }) => name in json);
  return Object.fromEntries(given.map(({ localName }) => [localName, event[localName]]));
}

/** Before any is parsed, since each damaged line costs an exception and a place in the answer. */
function refuseTooManyLines(segment: Buffer): void {
  let lines = 0;
  for (let at = segment.indexOf(NEWLINE); at >= 0; at = segment.indexOf(NEWLINE, at + 1)) {
    if (++lines > MAX_LINES) throw new GateError("too_large", `segment: has more than ${MAX_LINES} lines`);
  }
}

/** Merging objects is slow and copying one is quick, so each pair of shared fields is merged once. */
function eventsOf(records: AuditRecord<Fields>[], connector: string): AuditEvent[] {
  const merged = new Map<Fields, Map<Fields, AuditEvent>>();
  return records.map(({ session, outcome, id, time, request, rows, bytes, durationMs }) => {
    const byOutcome = merged.get(session) ?? new Map<Fields, AuditEvent>();
    let shared = byOutcome.get(outcome);
    if (!shared) {
      shared = { ...BLANK, ...session, ...outcome, connector };
      merged.set(session, byOutcome.set(outcome, shared));
    }
    const event = { ...shared };
    const seconds = Math.floor(time / 1000);
    event.id = id;
    event.time = {
      $typeName: "google.protobuf.Timestamp",
      seconds: BigInt(seconds),
      nanos: (time - seconds * 1000) * 1e6,
    };
    event.request = request;
    event.rows = BigInt(rows);
    event.bytes = BigInt(bytes);
    event.durationMs = durationMs;
    return event;
  });
}

/** Stores a segment's events, and returns the lines that can never be stored. */
export async function ingestSegment(call: Call, connector: string, bytes: Uint8Array, version: number) {
  if (version !== SEGMENT_VERSION) {
    throw new GateError(
      "failed_precondition",
      `segment_version: this control reads ${SEGMENT_VERSION} only: upgrade it`,
    );
  }
  const segment = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  refuseTooManyLines(segment);
  const { records, damaged } = decodeSegment(segment.toString(), readFields);
  const rejected = await ingest(call, eventsOf(records, connector));
  return [
    ...damaged.map(({ line, reason }) => ({ index: line, reason })),
    ...rejected.map(({ index, reason }) => ({ index: records[index]?.line ?? 0, reason })),
  ];
}
