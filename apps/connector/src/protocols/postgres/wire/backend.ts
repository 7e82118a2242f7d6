import { FieldReader, HEADER_BYTES, int32, message, string, typeCodes, ZERO } from "./fields.ts";

/** The messages that a server sends. */
export const Backend = typeCodes({
  Authentication: "R",
  BackendKeyData: "K",
  BindComplete: "2",
  CloseComplete: "3",
  CommandComplete: "C",
  CopyData: "d",
  CopyDone: "c",
  CopyInResponse: "G",
  CopyOutResponse: "H",
  DataRow: "D",
  EmptyQueryResponse: "I",
  ErrorResponse: "E",
  FunctionCallResponse: "V",
  NegotiateProtocolVersion: "v",
  NoData: "n",
  NoticeResponse: "N",
  NotificationResponse: "A",
  ParameterDescription: "t",
  ParameterStatus: "S",
  ParseComplete: "1",
  PortalSuspended: "s",
  ReadyForQuery: "Z",
  RowDescription: "T",
});

export const Authentication = { Ok: 0, Cleartext: 3, Md5: 5, Sasl: 10, SaslContinue: 11, SaslFinal: 12 } as const;

export const TransactionStatus = typeCodes({ Idle: "I", Open: "T", Failed: "E" });

/** An error's or notice's fields by their letters, as in "Error and Notice Message Fields". */
export type ErrorFields = Record<string, string>;

export function readErrorFields(bytes: Buffer, decode: (text: Buffer) => string = String): ErrorFields {
  const reader = new FieldReader(bytes);
  const fields: ErrorFields = {};
  for (let letter = reader.byte(); letter !== 0; letter = reader.byte()) {
    fields[String.fromCharCode(letter)] = decode(reader.string());
  }
  return fields;
}

export function errorMessage(
  type: number,
  fields: ErrorFields,
  encode: (text: string) => Buffer = Buffer.from,
): Buffer {
  const written = Object.entries(fields).map(([letter, text]) => string(encode(letter + text.replaceAll("\0", ""))));
  return message(type, ...written, ZERO);
}

export function readParameterStatus(bytes: Buffer): [name: string, value: string] {
  const reader = new FieldReader(bytes);
  return [reader.string().toString(), reader.string().toString()];
}

/** The type OID of each column. */
export function readColumnTypes(bytes: Buffer): number[] {
  const reader = new FieldReader(bytes);
  return Array.from({ length: reader.int16() }, () => {
    reader.string();
    reader.bytes(6);
    const type = reader.oid();
    reader.bytes(8);
    return type;
  });
}

/** The columns' names, types and type modifiers, none of which a server lets a prepared statement change. */
export function readRowType(bytes: Buffer): string {
  const reader = new FieldReader(bytes);
  return Array.from({ length: reader.int16() }, () => {
    const name = reader.string().toString("hex");
    reader.bytes(6);
    const typeAndModifier = reader.bytes(10).toString("hex");
    reader.int16();
    return `${name}:${typeAndModifier}`;
  }).join();
}

export function readDataRow(bytes: Buffer): (Buffer | null)[] {
  const reader = new FieldReader(bytes);
  return Array.from({ length: reader.int16() }, () => reader.value());
}

/** The row count at the end of a command tag such as `UPDATE 3`, if it has one. */
export function readRowCount(bytes: Buffer): number | undefined {
  const space = bytes.lastIndexOf(0x20);
  const count = space < HEADER_BYTES ? Number.NaN : Number(bytes.toString("latin1", space + 1, bytes.length - 1));
  return Number.isNaN(count) ? undefined : count;
}

export function parameterStatus(name: string, value: string): Buffer {
  return message(Backend.ParameterStatus, string(name), string(value));
}

export const READY_AND_IDLE = message(Backend.ReadyForQuery, Buffer.of(TransactionStatus.Idle));

export function authentication(code: number, data: Buffer = Buffer.alloc(0)): Buffer {
  return message(Backend.Authentication, int32(code), data);
}

export function negotiateProtocolVersion(minor: number, unknownOptions: readonly Buffer[]): Buffer {
  // Servers send the whole version number here, whatever the manual says, and libpq expects that.
  const version = int32((3 << 16) | minor);
  return message(
    Backend.NegotiateProtocolVersion,
    version,
    int32(unknownOptions.length),
    ...unknownOptions.map(string),
  );
}
