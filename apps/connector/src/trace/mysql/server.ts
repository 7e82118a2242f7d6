import type { JsonObject, JsonValue } from "@bufbuild/protobuf";
import { MAX_PACKET } from "../../protocols/mysql/wire/channel.ts";
import { BINARY_COLLATION, encodingOfCollation } from "../../protocols/mysql/wire/charsets.ts";
import { FieldReader } from "../../protocols/mysql/wire/fields.ts";
import { isEof, Marker, readError, Status } from "../../protocols/mysql/wire/packets.ts";
import type { Message } from "../decoder.ts";
import { type Display, flagNames } from "../display.ts";
import { isSecretName, UNSEEN } from "../secrets.ts";
import { readChallenge, readHandshake } from "./login.ts";
import { COLUMN_FLAGS, STATE_CHANGES, STATUSES, typeName } from "./names.ts";
import { type Answer, type Column, Extra, MariaDb, type State } from "./state.ts";
import { type PacketReader, readRow } from "./values.ts";

/** Returns whether the answer is complete. */
type Read = (state: State, reader: PacketReader, message: Message, answer: Answer) => boolean;

const PROGRESS = 0xffff;
const UNSIGNED_COLUMN = 0x20;
const NO_BACKSLASH_ESCAPES = 0x200;
const PREPARE_OK_BYTES = 12;

export function readFromServer(state: State, reader: PacketReader, message: Message): void {
  const { owed, display, phase } = state;
  const [first] = reader.payload;
  const isNew = reader.sequence === 1 && state.sequence !== 0;
  state.sequence = reader.sequence;
  // Whatever the decoder made of the last answer, this packet begins another.
  if (isNew && owed.first?.hasBegun) owed.shift();
  if (first === Marker.Error && reader.length > 2 && reader.payload.readUInt16LE(1) === PROGRESS) {
    readProgress(display, reader, message);
    return;
  }
  state.file = undefined;
  if (phase === "greeting" && first !== Marker.Error) readHandshake(state, reader, message);
  else if (phase !== "ready") {
    if (first === Marker.Ok || first === Marker.Error) state.phase = "ready";
    if (first === Marker.Error) readErr(display, reader, message);
    else (first === Marker.Ok ? readOk : readChallenge)(state, reader, message);
  } else {
    if (!owed.first && beginsResult(reader)) owed.assume({ step: "result", statement: { sensitivity: UNSEEN } });
    const answer = owed.first;
    if (answer) answer.hasBegun = true;
    if (first === Marker.Error) readErr(display, reader, message);
    else if (!(answer ? STEPS[answer.step](state, reader, message, answer) : readStray(state, reader, message))) return;
    owed.shift();
    if (!owed.first) display.secrets.forget();
  }
}

/** For the answer to a command that came before the trace: an OK, or a count of columns. */
function beginsResult({ sequence, payload }: PacketReader): boolean {
  return sequence === 1 && (payload.length === 1 || (payload[0] === Marker.Ok && payload.length !== PREPARE_OK_BYTES));
}

/** The rest of an answer that began before the trace. Without its columns, a row could be anything. */
function readStray(state: State, reader: PacketReader, message: Message): boolean {
  if (isEof(reader.payload[0], reader.length)) readEnd(state, reader, message);
  else [message.type, message.isData] = ["Packet", true];
  return false;
}

const STEPS: Record<Answer["step"], Read> = {
  result(state, reader, message, answer) {
    const [first] = reader.payload;
    if (first === Marker.Ok) return !(readOk(state, reader, message) & Status.MoreResults);
    if (first === Marker.Eof) return !(readEnd(state, reader, message) & Status.MoreResults);
    if (first === Marker.LocalFile) {
      state.file = { isSecret: answer.statement.sensitivity.namesSecret };
      message.type = "LocalInfileRequest";
      message.fields.file = state.display.name(reader.payload.subarray(1));
      return false;
    }
    message.type = "ColumnCount";
    const count = reader.lengthEncoded();
    const isCached = state.hasMariaDb(MariaDb.CacheMetadata) && reader.int(1) === 0;
    message.fields = { columns: count, ...(isCached && { cached: true }) };
    answer.later = [["rows", 0]];
    if (isCached) return endList(state, answer);
    answer.later.unshift(["columns", count]);
    return advance(answer);
  },

  prepared(state, reader, message, answer) {
    message.type = "PrepareOK";
    const [, id, columns, parameters] = [reader.int(1), reader.int(4), reader.int(2), reader.int(2)];
    message.fields = { statement: id, parameters, columns, warnings: reader.isAtEnd ? 0 : reader.int(3) >> 8 };
    state.statements.set(id, Object.assign(answer.statement, { parameterCount: parameters }));
    answer.later = [];
    if (parameters > 0) answer.later.push(["parameters", parameters]);
    if (columns > 0) answer.later.push(["columns", columns]);
    return advance(answer);
  },

  parameters(state, reader, message, answer) {
    readDefinition(state, reader, message);
    message.type = "ParameterDefinition";
    return countOff(state, answer);
  },

  columns(state, reader, message, answer) {
    answer.statement.columns?.push(readDefinition(state, reader, message));
    return countOff(state, answer);
  },

  eof(state, reader, message, answer) {
    const status = readEnd(state, reader, message);
    answer.isOutputParameters = (status & Status.OutputParameters) !== 0;
    return ((status & Status.CursorExists) !== 0 && answer.rows !== "text") || advance(answer);
  },

  rows(state, reader, message, answer) {
    if (!endsList(state, reader)) {
      readRow(state, reader, message, answer);
      return false;
    }
    answer.step = "result";
    return !(readEnd(state, reader, message) & Status.MoreResults) && !answer.isOutputParameters;
  },

  fields(state, reader, message) {
    const isLast = endsList(state, reader);
    (isLast ? readEnd : readDefinition)(state, reader, message);
    return isLast;
  },

  statistics({ display }, reader, message) {
    [message.type, message.fields] = ["Statistics", { text: display.value(reader.longRest()) }];
    return true;
  },

  events(state, reader, message) {
    const isLast = endsList(state, reader);
    if (isLast) readEnd(state, reader, message);
    else [message.type, message.isData] = ["ReplicationEvent", true];
    return isLast;
  },
};

/** Moves on to the answer's next part, and returns whether there is none. */
function advance(answer: Answer): boolean {
  const next = answer.later?.shift();
  if (!next) return true;
  [answer.step, answer.left] = next;
  if (answer.step === "columns") answer.statement.columns = [];
  return false;
}

function countOff(state: State, answer: Answer): boolean {
  answer.left = (answer.left ?? 0) - 1;
  return answer.left <= 0 && endList(state, answer);
}

function endList(state: State, answer: Answer): boolean {
  if (state.has(Extra.DeprecateEof)) return advance(answer);
  answer.step = "eof";
  return false;
}

/** A row too can begin with the marker, but only if it fills a whole packet. */
function endsList(state: State, { payload, length }: PacketReader): boolean {
  return state.has(Extra.DeprecateEof) ? payload[0] === Marker.Eof && length < MAX_PACKET : isEof(payload[0], length);
}

/** Reads an EOF, or the OK that stands for it. Returns the server's flags. */
function readEnd(state: State, reader: PacketReader, message: Message): number {
  if (state.has(Extra.DeprecateEof) && reader.length > 5) return readOk(state, reader, message);
  message.type = "EOF";
  const [, warnings, status] = [reader.int(1), reader.int(2), reader.int(2)];
  message.fields = outcome(state.display, status, warnings);
  return status;
}

function outcome(display: Display, status: number, warnings: number): JsonObject {
  display.backslashEscapes = !(status & NO_BACKSLASH_ESCAPES);
  if (warnings > 0) display.secrets.noteWarning();
  return { status: flagNames(status, STATUSES), warnings };
}

function readOk({ display }: State, reader: PacketReader, message: Message): number {
  message.type = "OK";
  const { fields } = message;
  reader.int(1);
  [fields.affected_rows, fields.last_insert_id] = [reader.exact(), reader.exact()];
  const status = reader.int(2);
  Object.assign(fields, outcome(display, status, reader.int(2)));
  const info = reader.isAtEnd ? "" : display.name(reader.counted());
  if (info) fields.info = info;
  if (status & Status.StateChanged && !reader.isAtEnd) fields.changes = readChanges(display, reader.counted());
  return status;
}

function readChanges(display: Display, bytes: Buffer): JsonValue[] {
  const [list, changes] = [new FieldReader(bytes), [] as JsonObject[]];
  while (!list.isAtEnd) {
    const [code, data] = [list.int(1), list.counted()];
    const [kind, reader] = [STATE_CHANGES[code] ?? String(code), new FieldReader(data)];
    const name = kind === "system_variable" ? display.name(reader.counted()) : undefined;
    // The number of their encoding, of which there is one.
    if (kind === "gtids") reader.skip(1);
    const isCounted = name !== undefined || kind === "gtids" || data[0] === data.length - 1;
    const value = display.encoding.decode(isCounted ? reader.counted() : data);
    changes.push({ kind, ...(name !== undefined && { name }), value: display.setting(name ?? "", value) });
  }
  return changes;
}

function readErr(display: Display, { payload }: PacketReader, message: Message): void {
  message.type = "ERR";
  const { code, state, message: text } = readError(payload, display.encoding.decode);
  display.secrets.noteWarning();
  message.fields = { code, state, message: display.note(text) };
}

function readProgress(display: Display, reader: PacketReader, message: Message): void {
  message.type = "Progress";
  reader.skip(4);
  message.fields = { stage: reader.int(1), stages: reader.int(1), percent: reader.int(3) / 1000 };
  message.fields.text = display.text(display.encoding.decode(reader.counted()));
}

function readDefinition(state: State, reader: PacketReader, message: Message): Column {
  message.type = "ColumnDefinition";
  const { display } = state;
  const names = Array.from({ length: 6 }, () => display.encoding.decode(reader.counted()));
  const [, schema, table, , name = "", original = ""] = names;
  if (state.hasMariaDb(MariaDb.ExtendedMetadata)) reader.counted();
  reader.lengthEncoded();
  const [collation, length, type, flags] = [reader.int(2), reader.int(4), reader.int(1), reader.int(2)];
  message.fields = {
    // A column without an alias is named by its expression, string constants and all.
    name: display.text(name),
    ...(table && { table: display.name(schema ? `${schema}.${table}` : table) }),
    type: typeName(type),
    length,
    decimals: reader.int(1),
    collation,
    flags: flagNames(flags, COLUMN_FLAGS),
  };
  return {
    type,
    isUnsigned: (flags & UNSIGNED_COLUMN) !== 0,
    isSecret: isSecretName(name) || isSecretName(original),
    isWarning: name === "Message" && !table,
    encoding: collation === BINARY_COLLATION ? undefined : encodingOfCollation(collation),
  };
}
