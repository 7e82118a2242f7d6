import { readBinary } from "../../protocols/postgres/wire/binary-values.ts";
import { FieldReader } from "../../protocols/postgres/wire/fields.ts";
import { HIDDEN_SECRET } from "../../session/request-audit.ts";
import type { Message } from "../decoder.ts";
import { type Display, takeValue, type Value } from "../display.ts";
import type { Frame } from "../frames.ts";
import type { Side } from "../wire.ts";
import type { State } from "./state.ts";

/** The OIDs that are the same in every database. Any other shows as its number. */
// biome-ignore format: a table
const TYPE_NAMES: Partial<Record<number, string>> = {
  0: "unspecified", 16: "bool", 17: "bytea", 18: "char", 19: "name", 20: "int8", 21: "int2", 23: "int4", 25: "text", 26: "oid",
  114: "json", 142: "xml", 650: "cidr", 700: "float4", 701: "float8", 705: "unknown", 790: "money", 829: "macaddr", 869: "inet",
  1000: "bool[]", 1001: "bytea[]", 1005: "int2[]", 1007: "int4[]", 1009: "text[]", 1015: "varchar[]", 1016: "int8[]",
  1021: "float4[]", 1022: "float8[]", 1042: "bpchar", 1043: "varchar", 1082: "date", 1083: "time", 1114: "timestamp",
  1184: "timestamptz", 1186: "interval", 1231: "numeric[]", 1266: "timetz", 1560: "bit", 1562: "varbit", 1700: "numeric",
  2205: "regclass", 2249: "record", 2278: "void", 2950: "uuid", 2951: "uuid[]", 3802: "jsonb",
};

export const typeName = (oid: number) => TYPE_NAMES[oid] ?? String(oid);
export const formatName = (code: number) => ["text", "binary"][code] ?? String(code);

/** Also reads a field that goes on past what the trace keeps of a long message. */
export class FrameReader extends FieldReader {
  constructor(readonly frame: Frame) {
    super(frame.start);
  }

  /** Null is NULL. */
  longValue(): Value | null {
    const length = this.int32();
    return length === -1 ? null : takeValue(this, length, this.frame.start.length, this.frame.unread);
  }

  longString(): Value {
    const { start, unread } = this.frame;
    return unread > 0 && !start.includes(0, this.offset) ? this.longRest() : { bytes: this.string(), unread: 0 };
  }

  longRest(): Value {
    return { bytes: this.rest(), unread: this.frame.unread };
  }

  /** A count, and as many items. */
  list<Item>(read: () => Item): Item[] {
    return Array.from({ length: this.int16() }, read);
  }
}

/** `isBinary` is undefined where the trace has missed the format. */
export function showValue(display: Display, value: Value, type: number, isBinary: boolean | undefined): string {
  if (isBinary === false) return display.value(value);
  if (!isBinary) return display.unknown(value);
  const read = readBinary(value.bytes, type, display.encoding.decode);
  if ("text" in read) return display.text(read.text, value.bytes.length + value.unread, value.unread > 0);
  return read.literal.startsWith("0x") ? display.unknown(value) : display.text(read.literal);
}

export function readCopyData(from: Side, state: State, reader: FrameReader, message: Message): void {
  const [{ display, options }, copy] = [state, state.copy[from]];
  const isHidden = !copy || copy.isSecret;
  message.isData = true;
  // An error quotes the line that it stopped at.
  if (isHidden) display.secrets.areUnknown = true;
  if (!options.listener.wantsData) return;
  const data = reader.longRest();
  if (isHidden) message.fields.data = HIDDEN_SECRET;
  else message.fields.data = copy.isBinary ? display.unknown(data) : display.value(data);
}
