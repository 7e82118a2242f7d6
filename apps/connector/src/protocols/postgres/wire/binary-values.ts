import { LIMITS } from "../../../limits.ts";
import { bytesParameter, type Parameter } from "../../../sql/review-subject.ts";
import { FieldReader } from "./fields.ts";

type Decode = (bytes: Buffer) => string;

const EPOCH_MS = Date.UTC(2000, 0, 1);
const DAY_MS = 86_400_000;
const NUMERIC_NEGATIVE = 0x4000;
const JSONB = 3802;
/** name, text, json, unknown, char and varchar. */
const TEXT_TYPES = [19, 25, 114, 705, 1042, 1043];
const ARRAY_TYPES = [1000, 1005, 1007, 1009, 1014, 1015, 1016, 1021, 1022, 1115, 1182, 1185, 1231, 2951, 3807];

/** By type OID, as the server's `…recv` functions read them. */
const LITERALS: Partial<Record<number, Decode>> = {
  16: (bytes) => String(bytes.readUInt8() !== 0),
  20: (bytes) => String(bytes.readBigInt64BE()),
  21: (bytes) => String(bytes.readInt16BE()),
  23: (bytes) => String(bytes.readInt32BE()),
  26: (bytes) => String(bytes.readUInt32BE()),
  700: (bytes) => String(bytes.readFloatBE()),
  701: (bytes) => String(bytes.readDoubleBE()),
  1082: (bytes) => new Date(EPOCH_MS + bytes.readInt32BE() * DAY_MS).toISOString().replace(/T.*/, ""),
  1083: clock,
  1114: timestamp,
  1184: (bytes) => `${timestamp(bytes)} UTC`,
  1186: (bytes) => `${bytes.readInt32BE(12)} mons ${bytes.readInt32BE(8)} days ${clock(bytes)}`,
  1700: numeric,
  2950: (bytes) => bytes.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
};

/** A value in the binary format, for a person to read. One of a rarer type stays bytes. */
export function readBinary(bytes: Buffer, type: number, decode: Decode): Parameter {
  try {
    if (TEXT_TYPES.includes(type)) return { text: decode(bytes) };
    if (type === JSONB) return { text: decode(bytes.subarray(1)) };
    const literal = ARRAY_TYPES.includes(type) ? array(bytes, decode) : LITERALS[type]?.(bytes);
    if (literal !== undefined) return { literal };
  } catch {
    // Infinity, or a value that the server will refuse.
  }
  return bytesParameter(bytes, type ? ` (binary, type OID ${type})` : " (binary)");
}

function timestamp(bytes: Buffer): string {
  const micros = bytes.readBigInt64BE();
  const fraction = ((micros % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const second = new Date(EPOCH_MS + Number((micros - fraction) / 1000n)).toISOString().slice(0, -5).replace("T", " ");
  return fraction === 0n ? second : `${second}.${String(fraction).padStart(6, "0")}`;
}

/** A time of day, or an interval's, which may be negative or have more than 24 hours. */
function clock(bytes: Buffer): string {
  const signed = bytes.readBigInt64BE();
  const micros = signed < 0n ? -signed : signed;
  const parts = [micros / 3_600_000_000n, (micros / 60_000_000n) % 60n, (micros / 1_000_000n) % 60n];
  const fraction = micros % 1_000_000n ? `.${String(micros % 1_000_000n).padStart(6, "0")}` : "";
  return `${signed < 0n ? "-" : ""}${parts.map((part) => String(part).padStart(2, "0")).join(":")}${fraction}`;
}

/** Its digits are in base 10,000, and `weight` is the power of the first. */
function numeric(bytes: Buffer): string {
  const reader = new FieldReader(bytes, 0);
  const [count, weight, sign, scale] = [reader.int16(), reader.bytes(2).readInt16BE(), reader.int16(), reader.int16()];
  if ((sign & ~NUMERIC_NEGATIVE) !== 0 || weight > 250 || scale > 1000) throw new RangeError();
  const digits = Array.from({ length: count }, () => reader.int16());
  const groups = (first: number, length: number) =>
    Array.from({ length }, (_, index) => String(digits[first + index] ?? 0).padStart(4, "0")).join("");
  const whole = groups(0, Math.max(0, weight + 1)).replace(/^0+/, "") || "0";
  const fraction = groups(weight + 1, Math.ceil(scale / 4)).slice(0, scale);
  return `${sign ? "-" : ""}${whole}${fraction && `.${fraction}`}`;
}

function array(bytes: Buffer, decode: Decode): string | undefined {
  const reader = new FieldReader(bytes, 0);
  const [dimensions, , type] = [reader.int32(), reader.int32(), reader.oid()];
  if (dimensions > 1 || ARRAY_TYPES.includes(type) || bytes.length > LIMITS.reviewTextLength) return undefined;
  reader.bytes(8 * Math.max(0, dimensions));
  const items: string[] = [];
  while (!reader.isAtEnd) {
    const value = reader.value();
    const item = value ? readBinary(value, type, decode) : { literal: "NULL" };
    items.push("text" in item ? JSON.stringify(item.text) : item.literal);
  }
  return `[${items.join(", ")}]`;
}
