import { HEADER_BYTES } from "../../protocols/mysql/wire/channel.ts";
import { FieldReader, malformed, NULL } from "../../protocols/mysql/wire/fields.ts";
import { readParameter } from "../../protocols/mysql/wire/parameters.ts";
import { HIDDEN_SECRET } from "../../session/request-audit.ts";
import type { Message } from "../decoder.ts";
import { type Display, fillList, takeValue, type Value } from "../display.ts";
import type { Frame } from "../frames.ts";
import type { Answer, Column, ParameterType, State } from "./state.ts";

export const UNSIGNED = 0x80;
const Type = { Long: 3, Int24: 9, Date: 10, LastFixed: 13 } as const;

/** Also reads a field that goes on past what the trace keeps of a long payload. */
export class PacketReader extends FieldReader {
  readonly payload: Buffer;
  readonly sequence: number;

  constructor(private readonly frame: Frame) {
    const payload = frame.start.subarray(HEADER_BYTES);
    super(payload);
    [this.payload, this.sequence] = [payload, frame.start[3] ?? 0];
  }

  /** Of the whole payload. */
  get length(): number {
    return this.payload.length + this.frame.unread;
  }

  longValue(): Value {
    return takeValue(this, this.lengthEncoded(), this.payload.length, this.frame.unread);
  }

  longRest(): Value {
    return { bytes: this.rest(), unread: this.frame.unread };
  }

  /** A count that may be beyond 2^53, and is then text. */
  exact(): number | string {
    if (this.payload[this.offset] !== 0xfe) return this.lengthEncoded();
    const count = this.bytes(9).readBigUInt64LE(1);
    return count > Number.MAX_SAFE_INTEGER ? String(count) : Number(count);
  }

  end(): void {
    if (!this.isAtEnd) throw malformed("it is longer than its fields");
  }
}

export function isSet(bitmap: Buffer, bit: number): boolean {
  return ((bitmap[bit >> 3] ?? 0) & (1 << (bit & 7))) !== 0;
}

/** A number, date or time as text, and anything else as its bytes. */
export function readBinary(display: Display, reader: PacketReader, { type, flags }: ParameterType): string | Value {
  if (type === 0 || type > Type.LastFixed) return reader.longValue();
  const read = readParameter(reader, type === Type.Int24 ? Type.Long : type, flags, display.encoding);
  const text = "literal" in read ? read.literal : "";
  return type === Type.Date ? text.replace(" 00:00:00", "") : text;
}

/** A parameter has no character set of its own, and drivers send bytes as strings too. */
export function showParameter(display: Display, value: string | Value, isSecret: boolean): string {
  if (typeof value === "string") return isSecret ? display.secrets.add(value) : value;
  if (isSecret) return display.secret(value);
  const isText = display.encoding.name !== "UTF8" && display.encoding.decodeExactly(value.bytes) !== undefined;
  return isText ? display.value(value) : display.unknown(value);
}

export function readRow({ display, options }: State, reader: PacketReader, message: Message, answer: Answer): void {
  const { columns, sensitivity } = answer.statement;
  const isBinary = answer.rows ? answer.rows === "binary" : !isTextRow(reader.payload, columns?.length ?? 0);
  [message.type, message.isData] = [isBinary ? "BinaryRow" : "TextRow", true];
  if (!options.listener.wantsData) return;
  if (!columns) {
    message.fields.data = sensitivity.mayReturnSecret ? HIDDEN_SECRET : display.unknown(reader.longRest());
    return;
  }
  // A header byte, then a bitmap of NULLs whose first two bits are unused.
  const nulls = isBinary ? reader.bytes(1 + ((columns.length + 9) >> 3)).subarray(1) : undefined;
  message.fields.values = [];
  fillList(message.fields.values, columns.length, (position) => {
    const { type, isUnsigned, isSecret, isWarning, encoding } = columns[position] as Column;
    if (nulls ? isSet(nulls, position + 2) : reader.payload[reader.offset] === NULL && !reader.value()) return null;
    const value = nulls ? readBinary(display, reader, { type, flags: isUnsigned ? UNSIGNED : 0 }) : reader.longValue();
    if (isSecret) return HIDDEN_SECRET;
    if (typeof value === "string") return value;
    if (isWarning && encoding) return display.note(encoding.decode(value.bytes), true);
    return encoding ? display.value(value, encoding) : display.unknown(value);
  });
  reader.end();
}

/** For the answer to a command that came before the trace. A binary row begins with a zero, as an empty text does. */
function isTextRow(payload: Buffer, width: number): boolean {
  if (payload[0] !== 0) return true;
  const reader = new FieldReader(payload);
  try {
    for (let position = 0; position < width; position++) reader.value();
    return reader.isAtEnd;
  } catch {
    return false;
  }
}
