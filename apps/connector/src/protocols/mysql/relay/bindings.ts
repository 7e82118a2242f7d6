import { LIMITS } from "../../../limits.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Encoding } from "../../../sql/encodings.ts";
import type { TextMode } from "../../../sql/mysql/lexer.ts";
import { substituteMarks } from "../../../sql/placeholders.ts";
import type { Bound } from "../../../sql/review-subject.ts";
import { FieldReader } from "../wire/fields.ts";
import { NULL, parameterWidth, readParameter, stringParameter } from "../wire/parameters.ts";

/** The command, the id, the cursor flags and the iteration count. */
const EXECUTE_HEAD_BYTES = 10;
/** The command, the id and the parameter's position. */
const LONG_DATA_HEAD_BYTES = 7;
/** What keeping a packet costs besides its bytes. */
const PACKET_OVERHEAD_BYTES = 128;
/** As many as MySQL's own client takes. */
const MAX_ATTRIBUTES = 32;

/** What a prepared statement's parameters need beyond one Execute. */
export interface Bindings {
  parameterCount: number;
  /** A client sends them only when they change. The upstream misses them if that run is refused, or is prepared again. */
  parameterTypes?: Buffer;
  needsTypes?: boolean;
  /** The parameters whose values come as long data for the next run, and so are missing from its Execute. */
  longPositions?: Set<number> | undefined;
  /** Long data that waits here for its Execute to be reviewed. `packets` is dropped once it is over the limit. */
  kept?: { packets: Buffer[] | undefined; bytes: number } | undefined;
}

/** Where an Execute says whether types follow: behind its NULL bitmap. */
function typesFlagOffset({ parameterCount }: Bindings): number {
  return EXECUTE_HEAD_BYTES + ((parameterCount + 7) >> 3);
}

/**
 * libmysqlclient sends query attributes as further parameters even if they were not offered, and then without their
 * count. The server would read their types as the statement's values.
 */
export function assertNoAttributes(statement: Bindings, payload: Buffer): void {
  const { parameterCount, longPositions } = statement;
  if (parameterCount === 0 || holdsExactly(payload, statement)) return;
  for (let attributes = 1; attributes <= MAX_ATTRIBUTES; attributes++) {
    if (holdsExactly(payload, { parameterCount: parameterCount + attributes, longPositions }))
      throw new Refusal("unsupported", "Gate does not pass query attributes on: run this statement without them");
  }
}

/** Whether an Execute ends with the last of so many values. */
function holdsExactly(payload: Buffer, bindings: Bindings): boolean {
  const { parameterCount, parameterTypes, longPositions } = bindings;
  const reader = new FieldReader(payload, typesFlagOffset(bindings));
  try {
    const types = reader.int(1) === 0 ? parameterTypes : reader.bytes(2 * parameterCount);
    if (!types) return false;
    for (let position = 0; position < parameterCount; position++) {
      if (isNull(payload, position) || longPositions?.has(position)) continue;
      reader.skip(parameterWidth(types[2 * position] ?? 0) ?? reader.lengthEncoded());
    }
    return reader.isAtEnd;
  } catch {
    return false;
  }
}

function isNull(payload: Buffer, position: number): boolean {
  return (payload.readUInt8(EXECUTE_HEAD_BYTES + (position >> 3)) & (1 << (position & 7))) !== 0;
}

export function noteTypes(statement: Bindings, payload: Buffer): void {
  const reader = new FieldReader(payload, typesFlagOffset(statement));
  if (statement.parameterCount === 0 || reader.int(1) === 0) return;
  statement.parameterTypes = Buffer.from(reader.bytes(2 * statement.parameterCount));
  statement.needsTypes = true;
}

export function withTypes(statement: Bindings, payload: Buffer): Buffer {
  const { parameterTypes, needsTypes } = statement;
  const flag = typesFlagOffset(statement);
  if (!needsTypes || !parameterTypes || payload[flag] !== 0) return payload;
  return Buffer.concat([payload.subarray(0, flag), Buffer.of(1), parameterTypes, payload.subarray(flag + 1)]);
}

function positionOf(longData: Buffer): number {
  return new FieldReader(longData, LONG_DATA_HEAD_BYTES - 2).int(2);
}

export function noteLongData(statement: Bindings, payload: Buffer): void {
  const position = positionOf(payload);
  if (position < statement.parameterCount)
    statement.longPositions = (statement.longPositions ?? new Set()).add(position);
}

/** `all` are the session's statements, which share the limit. Long data has no answer, so its Execute is refused. */
export function keepLongData(statement: Bindings, payload: Buffer, all: Iterable<Bindings>): void {
  statement.kept ??= { packets: [], bytes: 0 };
  const { kept } = statement;
  if (!kept.packets) return;
  kept.bytes += payload.length + PACKET_OVERHEAD_BYTES;
  const total = [...all].reduce((sum, one) => sum + (one.kept?.bytes ?? 0), 0);
  if (total <= LIMITS.messageBytes) kept.packets.push(Buffer.from(payload));
  else statement.kept = { packets: undefined, bytes: 0 };
}

export function keptLongData({ kept }: Bindings): readonly Buffer[] {
  if (!kept || kept.packets) return kept?.packets ?? [];
  throw new Refusal("limit", `a statement that needs a review may have ${LIMITS.messageBytes} bytes of long data`);
}

/** The values with which `payload` would run the statement. */
export function boundIn(payload: Buffer, statement: Bindings, mode: TextMode, encoding: Encoding): Bound {
  const { parameterCount, parameterTypes: types, kept } = statement;
  const values = () => {
    if (parameterCount === 0) return [];
    if (!types) throw new Refusal("malformed", "the statement's parameters have no types");
    const long = new Map<number, Buffer[]>();
    for (const packet of keptLongData(statement)) {
      const position = positionOf(packet);
      const pieces = long.get(position) ?? [];
      long.set(position, pieces);
      pieces.push(packet.subarray(LONG_DATA_HEAD_BYTES));
    }
    const reader = new FieldReader(payload, typesFlagOffset(statement));
    if (reader.int(1) !== 0) reader.bytes(types.length);
    return Array.from({ length: parameterCount }, (_, position) => {
      const pieces = long.get(position);
      if (pieces) return stringParameter(Buffer.concat(pieces), encoding);
      if (isNull(payload, position)) return NULL;
      return readParameter(reader, types.readUInt8(2 * position), types.readUInt8(2 * position + 1), encoding);
    });
  };
  return { values, substitute: substituteMarks(mode), bytes: payload.length + (kept?.bytes ?? 0) };
}
