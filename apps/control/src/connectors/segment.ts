import { create, fromJson, type JsonObject } from "@bufbuild/protobuf";
import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { decodeSegment, SEGMENT_VERSION } from "@gate/shared/audit/segment";
import { GateError } from "@gate/shared/errors";
import { type AuditEvent, AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import type { Call } from "../api/call.ts";
import { ingest } from "../audit/ingest.ts";

const BLANK = create(AuditEventSchema);

/** The fields that a line sets, as an event holds them. */
function readFields(json: Record<string, unknown>): Partial<AuditEvent> {
  let event: Record<string, unknown>;
  try {
    // A newer connector may know more fields.
    event = fromJson(AuditEventSchema, json as JsonObject, { ignoreUnknownFields: true });
  } catch {
    throw new Error("a field has the wrong type");
  }
  const given = AuditEventSchema.fields.filter(({ name }) => name in json);
  return Object.fromEntries(given.map(({ localName }) => [localName, event[localName]]));
}

/** Stores a segment's events, and returns the lines that can never be stored. */
export async function ingestSegment(call: Call, connector: string, bytes: Uint8Array, version: number) {
  if (version !== SEGMENT_VERSION) {
    throw new GateError(
      "failed_precondition",
      `segment_version: this control reads ${SEGMENT_VERSION} only: upgrade it`,
    );
  }
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
  const { records, damaged } = decodeSegment(text, readFields);
  const events = records.map(
    (record): AuditEvent => ({
      ...BLANK,
      ...record.session,
      ...record.outcome,
      id: record.id,
      time: timestampFromMs(record.time),
      request: record.request,
      rows: BigInt(record.rows),
      bytes: BigInt(record.bytes),
      durationMs: record.durationMs,
    }),
  );
  const rejected = await ingest(call, connector, events);
  return [
    ...damaged.map(({ line, reason }) => ({ index: line, reason })),
    ...rejected.map(({ index, reason }) => ({ index: records[index]?.line ?? 0, reason })),
  ];
}
