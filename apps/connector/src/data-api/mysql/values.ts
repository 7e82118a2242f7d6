import { BINARY_COLLATION } from "../../protocols/mysql/wire/charsets.ts";
import { value as counted, FieldReader, int } from "../../protocols/mysql/wire/fields.ts";
import type { ColumnDefinition } from "../../protocols/mysql/wire/packets.ts";
import { readParameter } from "../../protocols/mysql/wire/parameters.ts";
import { UTF8 } from "../../sql/encodings.ts";
import { floatFrom, integerFrom, type Parameter, RawJson, toJson, type Value } from "../values.ts";

const Flag = { Unsigned: 0x20, Enum: 0x100, Set: 0x800 } as const;
const UNSIGNED_PARAMETER = 0x80;
const Code = {
  Tiny: 1,
  Long: 3,
  Float: 4,
  Double: 5,
  Null: 6,
  LongLong: 8,
  Int24: 9,
  Decimal: 246,
  Blob: 252,
  Text: 253,
};

/** By the protocol's type codes. */
// biome-ignore format: a table
const NAMES: Partial<Record<number, string>> = {
  0: "decimal", 1: "tinyint", 2: "smallint", 3: "int", 4: "float", 5: "double", 6: "null", 7: "timestamp", 8: "bigint",
  9: "mediumint", 10: "date", 11: "time", 12: "datetime", 13: "year", 16: "bit", 242: "vector", 245: "json", 246: "decimal",
  255: "geometry",
};

const withoutZeros = (text: string) => (text.includes(".") ? text.replace(/\.?0+$/, "") : text);
const asInstant = (text: string) => withoutZeros(text).replace(" ", "T");

/** From the text that the server would print. The session's time zone is UTC. */
const DECODERS: Partial<Record<string, (text: string) => Value>> = {
  ...Object.fromEntries(["tinyint", "smallint", "mediumint", "int", "bigint", "year"].map((one) => [one, integerFrom])),
  float: floatFrom,
  double: floatFrom,
  date: (text) => text.slice(0, 10),
  time: withoutZeros,
  datetime: asInstant,
  timestamp: (text) => `${asInstant(text)}Z`,
  json: (text) => new RawJson(text),
};

export interface Field {
  name: string;
  type: string;
  fromText(bytes: Buffer): Value;
  fromBinary(reader: FieldReader): Value;
}

function typeName({ type, flags, collation }: ColumnDefinition): string {
  const isBytes = collation === BINARY_COLLATION;
  if (flags & (Flag.Enum | Flag.Set)) return flags & Flag.Enum ? "enum" : "set";
  if (type === 254) return isBytes ? "binary" : "char";
  if (type === 15 || type === Code.Text) return isBytes ? "varbinary" : "varchar";
  return NAMES[type] ?? (isBytes ? "blob" : "text");
}

function holdsBytes(type: string): boolean {
  return /binary$|blob$|^(?:geometry|vector)$/.test(type);
}

export function fieldOf(column: ColumnDefinition): Field {
  const type = typeName(column);
  const decode = DECODERS[type] ?? ((text: string) => text);
  let fromText = (bytes: Buffer) => decode(bytes.toString());
  if (holdsBytes(type)) fromText = (bytes) => bytes.toString("base64");
  if (type === "bit") fromText = (bytes) => integerFrom(String(BigInt(`0x0${bytes.toString("hex")}`)));

  let fromBinary = (reader: FieldReader) => fromText(reader.counted());
  if (type === "float") fromBinary = (reader) => shortestFloat(reader.bytes(4).readFloatLE());
  else if (DECODERS[type] && type !== "json") {
    const code = column.type === Code.Int24 ? Code.Long : column.type;
    fromBinary = (reader) => {
      const read = readParameter(reader, code, column.flags & Flag.Unsigned ? UNSIGNED_PARAMETER : 0, UTF8);
      const text = "literal" in read ? read.literal : "";
      return decode(/^(?:date|timestamp)/.test(type) ? text.replace(/^\d+/, (year) => year.padStart(4, "0")) : text);
    };
  }
  return { name: column.name.toString(), type, fromText, fromBinary };
}

/** The fewest digits that mean this 32-bit number: 0.1, and not 0.10000000149011612. */
function shortestFloat(number: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const shorter = Number(number.toPrecision(digits));
    if (Math.fround(shorter) === number) return shorter;
  }
  return Number(number.toPrecision(9));
}

export function readTextRow(row: Buffer, fields: readonly Field[]): Value[] {
  const reader = new FieldReader(row);
  return fields.map(({ fromText }) => {
    const bytes = reader.value();
    return bytes && fromText(bytes);
  });
}

/** A header byte, then a bitmap of NULLs whose first two bits are unused. */
export function readBinaryRow(row: Buffer, fields: readonly Field[]): Value[] {
  const reader = new FieldReader(row, 1 + ((fields.length + 9) >> 3));
  return fields.map(({ fromBinary }, at) =>
    row.readUInt8(1 + ((at + 2) >> 3)) & (1 << ((at + 2) & 7)) ? null : fromBinary(reader),
  );
}

/** What follows the statement's id in a `COM_STMT_EXECUTE`: no cursor, one run, and the values with their types. */
export function encodeParameters(values: readonly Parameter[]): Buffer {
  const nulls = Buffer.alloc((values.length + 7) >> 3);
  const types = Buffer.alloc(2 * values.length);
  const encoded = values.map((value, at) => {
    if (value === null) nulls.writeUInt8(nulls.readUInt8(at >> 3) | (1 << (at & 7)), at >> 3);
    const [type, bytes] = encodeParameter(value);
    types.writeUInt16LE(type, 2 * at);
    return bytes;
  });
  return Buffer.concat([Buffer.of(0), int(4, 1), nulls, Buffer.of(1), types, ...encoded]);
}

function encodeParameter(value: Parameter): [type: number, bytes: Buffer] {
  if (value === null) return [Code.Null, Buffer.alloc(0)];
  if (typeof value === "boolean") return [Code.Tiny, Buffer.of(Number(value))];
  if (typeof value === "string") return [Code.Text, counted(Buffer.from(value))];
  if (Buffer.isBuffer(value)) return [Code.Blob, counted(value)];
  const text = toJson(value);
  const bytes = Buffer.alloc(8);
  if (/^-?\d{1,18}$/.test(text)) {
    bytes.writeBigInt64LE(BigInt(text));
    return [Code.LongLong, bytes];
  }
  if (/^-?[\d.]+$/.test(text)) return [Code.Decimal, counted(Buffer.from(text))];
  if (!/^-?\d/.test(text)) return [Code.Text, counted(Buffer.from(text))];
  bytes.writeDoubleLE(Number(text));
  return [Code.Double, bytes];
}
