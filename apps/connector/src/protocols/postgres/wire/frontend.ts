import { FieldReader, HEADER_BYTES, int16, int32, message, string, typeCodes, value } from "./fields.ts";

/** The messages that a client sends after start-up. */
export const Frontend = typeCodes({
  Bind: "B",
  Close: "C",
  CopyData: "d",
  CopyDone: "c",
  CopyFail: "f",
  Describe: "D",
  Execute: "E",
  Flush: "H",
  FunctionCall: "F",
  Parse: "P",
  Password: "p",
  Query: "Q",
  Sync: "S",
  Terminate: "X",
});

export const Target = typeCodes({ Statement: "S", Portal: "P" });

export const SYNC = message(Frontend.Sync);
export const FLUSH = message(Frontend.Flush);
export const TERMINATE = message(Frontend.Terminate);

const NO_ITEMS = int16(0);

export function readQuery(bytes: Buffer): Buffer {
  const reader = new FieldReader(bytes);
  const text = reader.string();
  reader.end();
  return text;
}

export function readParse(bytes: Buffer): { name: Buffer; text: Buffer; parameterTypes: Buffer } {
  const reader = new FieldReader(bytes);
  return { name: reader.string(), text: reader.string(), parameterTypes: reader.rest() };
}

export function readBind(bytes: Buffer): { portal: Buffer; statement: Buffer } {
  const reader = new FieldReader(bytes);
  return { portal: reader.string(), statement: reader.string() };
}

export function readExecute(bytes: Buffer): Buffer {
  return new FieldReader(bytes).string();
}

/** Describe and Close. */
export function readTarget(bytes: Buffer): { target: number; name: Buffer } {
  const reader = new FieldReader(bytes);
  return { target: reader.byte(), name: reader.string() };
}

export function readFunctionCall(bytes: Buffer): { oid: number; argumentCount: number } {
  const reader = new FieldReader(bytes);
  const oid = reader.oid();
  reader.bytes(2 * reader.int16());
  return { oid, argumentCount: reader.int16() };
}

export function query(text: string | Buffer): Buffer {
  return message(Frontend.Query, string(text));
}

export function parse(name: string | Buffer, text: string | Buffer, parameterTypes = NO_ITEMS): Buffer {
  return message(Frontend.Parse, string(name), string(text), parameterTypes);
}

/** With parameters and results in text. */
export function bind(portal: string, statement: string, parameters: readonly Buffer[]): Buffer {
  const values = [int16(parameters.length), ...parameters.map(value)];
  return message(Frontend.Bind, string(portal), string(statement), NO_ITEMS, ...values, NO_ITEMS);
}

/** The same Bind, of another statement. */
export function rebind(bytes: Buffer, statement: Buffer): Buffer {
  const start = bytes.indexOf(0, HEADER_BYTES) + 1;
  return message(
    Frontend.Bind,
    bytes.subarray(HEADER_BYTES, start),
    statement,
    bytes.subarray(bytes.indexOf(0, start)),
  );
}

export function describe(target: number, name: string | Buffer): Buffer {
  return message(Frontend.Describe, Buffer.of(target), string(name));
}

export function execute(portal: string, rowLimit = 0): Buffer {
  return message(Frontend.Execute, string(portal), int32(rowLimit));
}

export function close(target: number, name: string | Buffer): Buffer {
  return message(Frontend.Close, Buffer.of(target), string(name));
}
