import type { Encoding } from "../../../sql/encodings.ts";
import { bytesParameter, type Parameter } from "../../../sql/review-subject.ts";
import type { FieldReader } from "./fields.ts";

const UNSIGNED = 0x80;
const Type = { Float: 4, Double: 5, Null: 6, Time: 11 } as const;
/** TINY, SHORT, LONG, LONGLONG and YEAR, by their width. */
const INTEGERS: Partial<Record<number, number>> = { 1: 1, 2: 2, 3: 4, 8: 8, 13: 2 };
const WIDTHS: typeof INTEGERS = { ...INTEGERS, [Type.Float]: 4, [Type.Double]: 8, [Type.Null]: 0 };
/** TIMESTAMP, DATE and DATETIME. */
const DATES = [7, 10, 12];

export const NULL: Parameter = { literal: "NULL" };

/** One value of a `COM_STMT_EXECUTE`, as "Binary Protocol Value" in the protocol's manual describes it. */
export function readParameter(reader: FieldReader, type: number, flags: number, encoding: Encoding): Parameter {
  const width = INTEGERS[type];
  if (width) {
    const value = padded(reader.bytes(width), 8).readBigUInt64LE();
    return { literal: String(flags & UNSIGNED ? value : BigInt.asIntN(8 * width, value)) };
  }
  if (type === Type.Null) return NULL;
  if (type === Type.Float) return { literal: String(reader.bytes(4).readFloatLE()) };
  if (type === Type.Double) return { literal: String(reader.bytes(8).readDoubleLE()) };
  const bytes = reader.counted();
  if (type === Type.Time) {
    const time = padded(bytes, 12);
    return { literal: `${time[0] ? "-" : ""}${clock(time.subarray(5), 24 * time.readUInt32LE(1))}` };
  }
  if (!DATES.includes(type)) return stringParameter(bytes, encoding);
  const date = padded(bytes, 11);
  return { literal: `${date.readUInt16LE()}-${two(date[2])}-${two(date[3])} ${clock(date.subarray(4))}` };
}

/** Undefined if the value has its length in front. */
export function parameterWidth(type: number): number | undefined {
  return WIDTHS[type];
}

export function stringParameter(bytes: Buffer, encoding: Encoding): Parameter {
  const text = encoding.decodeExactly(bytes);
  return text === undefined ? bytesParameter(bytes) : { text };
}

/** Fields that are zero may be left out at the end. */
const padded = (bytes: Buffer, length: number) => Buffer.concat([bytes, Buffer.alloc(length)], length);
const two = (value = 0) => String(value).padStart(2, "0");

function clock(time: Buffer, moreHours = 0): string {
  const micros = time.readUInt32LE(3);
  const fraction = micros ? `.${String(micros).padStart(6, "0")}` : "";
  return `${two(moreHours + time.readUInt8())}:${two(time[1])}:${two(time[2])}${fraction}`;
}
