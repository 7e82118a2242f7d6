import { FieldReader, int, lengthEncoded, value } from "./fields.ts";

/** The first byte of a command. */
export const Command = {
  Quit: 0x01,
  InitDb: 0x02,
  Query: 0x03,
  FieldList: 0x04,
  Refresh: 0x07,
  Statistics: 0x09,
  ProcessInfo: 0x0a,
  ProcessKill: 0x0c,
  Ping: 0x0e,
  ChangeUser: 0x11,
  Prepare: 0x16,
  Execute: 0x17,
  SendLongData: 0x18,
  CloseStatement: 0x19,
  ResetStatement: 0x1a,
  SetOption: 0x1b,
  Fetch: 0x1c,
  ResetConnection: 0x1f,
  BulkExecute: 0xfa,
} as const;

/** `COM_BINLOG_DUMP`, `COM_TABLE_DUMP`, `COM_REGISTER_SLAVE`, `COM_BINLOG_DUMP_GTID`, cloning and group replication. */
export const REPLICATION_COMMANDS = [0x12, 0x13, 0x15, 0x1e, 0x20, 0x21];

/** The first byte of a reply. */
export const Marker = {
  Ok: 0x00,
  MoreAuthData: 0x01,
  LocalFile: 0xfb,
  Eof: 0xfe,
  AuthSwitch: 0xfe,
  Error: 0xff,
} as const;

export const Status = {
  Autocommit: 0x2,
  InTransaction: 0x1,
  MoreResults: 0x8,
  CursorExists: 0x40,
  OutputParameters: 0x1000,
  StateChanged: 0x4000,
} as const;

/** A row too can begin with this byte, but is then much longer. */
export function isEof(firstByte: number | undefined, length: number): boolean {
  return firstByte === Marker.Eof && length < 9;
}

export function readOk(payload: Buffer): { affectedRows: number; status: number } {
  const reader = new FieldReader(payload, 1);
  const affectedRows = reader.lengthEncoded();
  reader.lengthEncoded();
  return { affectedRows, status: reader.int(2) };
}

const TRACKS_DATABASE = 1;

/** An OK that also reports the session's database, ahead of any changes that it reports already. */
export function withDatabase(ok: Buffer, database: string): Buffer {
  const reader = new FieldReader(ok, 1);
  reader.lengthEncoded();
  reader.lengthEncoded();
  const head = ok.subarray(0, reader.offset);
  const [status, warnings] = [reader.int(2), reader.bytes(2)];
  const next = () => (reader.isAtEnd ? Buffer.alloc(0) : reader.counted());
  const info = next();
  const changes = Buffer.concat([Buffer.of(TRACKS_DATABASE), value(value(Buffer.from(database))), next()]);
  return Buffer.concat([head, int(2, status | Status.StateChanged), warnings, value(info), value(changes)]);
}

export function readEofStatus(payload: Buffer): number {
  return new FieldReader(payload, 3).int(2);
}

export function withEofStatus(payload: Buffer, added: number): Buffer {
  const changed = Buffer.from(payload);
  changed.writeUInt16LE(readEofStatus(payload) | added, 3);
  return changed;
}

export interface ServerError {
  code: number;
  state: string;
  message: string;
}

export function readError(payload: Buffer, decode: (text: Buffer) => string = String): ServerError {
  const reader = new FieldReader(payload, 1);
  const code = reader.int(2);
  const state = payload[3] === 0x23 ? reader.bytes(6).toString("latin1", 1) : "HY000";
  return { code, state, message: decode(reader.rest()) };
}

/** Clients keep a message in a buffer of this size. */
const MAX_MESSAGE_BYTES = 511;

export function errorPacket(
  { code, state, message }: ServerError,
  encode: (text: string) => Buffer = Buffer.from,
): Buffer {
  const text = encode(message.replaceAll("\0", "")).subarray(0, MAX_MESSAGE_BYTES);
  return Buffer.concat([Buffer.of(Marker.Error), int(2, code), Buffer.from(`#${state}`), text]);
}

export interface ColumnDefinition {
  name: Buffer;
  collation: number;
  type: number;
  flags: number;
}

export function readColumn(payload: Buffer): ColumnDefinition {
  const reader = new FieldReader(payload);
  // The catalog, the schema, the table's alias and its name come first.
  for (let field = 0; field < 4; field++) reader.skipCounted();
  const name = reader.counted();
  reader.skipCounted();
  reader.lengthEncoded();
  const collation = reader.int(2);
  reader.int(4);
  return { name, collation, type: reader.int(1), flags: reader.int(2) };
}

export function command(type: number, ...fields: Buffer[]): Buffer {
  return Buffer.concat([Buffer.of(type), ...fields]);
}

/** MariaDB's progress report, which may come before any answer: the error 0xFFFF, one text, stage 1 of 1, 0% done. */
export function progressPacket(text: string): Buffer {
  const words = Buffer.from(text);
  return Buffer.concat([Buffer.of(Marker.Error, 0xff, 0xff, 1, 1, 1, 0, 0, 0), lengthEncoded(words.length), words]);
}
