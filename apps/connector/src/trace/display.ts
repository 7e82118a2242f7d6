import { isUtf8 } from "node:buffer";
import type { JsonValue } from "@bufbuild/protobuf";
import { HIDDEN_SECRET } from "../session/request-audit.ts";
import { type Encoding, UTF8 } from "../sql/encodings.ts";
import type { DecoderOptions } from "./decoder.ts";
import {
  type Dialect,
  examine,
  isSecretName,
  SEARCHED_LENGTH,
  Secrets,
  type Sensitivity,
  withoutCredentials,
} from "./secrets.ts";

/** A secret that begins in what is shown may be known for one only by what follows. */
const LOOK_AHEAD = 2048;
/** Of one list, such as a row's values. */
export const MAX_ITEMS = 2000;
/** A short value length is for values. Names, codes and tags stay whole. */
const NAME_LENGTH = 256;

/** The bytes of a value, and how many more it has in the part of a long message that is not read. */
export interface Value {
  bytes: Buffer;
  unread: number;
}

interface Reader {
  offset: number;
  bytes(length: number): Buffer;
}

/** Takes `length` bytes, or as many of them as the trace has read. `end` is where those end. */
export function takeValue(reader: Reader, length: number, end: number, unread: number): Value {
  const missing = reader.offset + length - end;
  return missing > 0 && missing <= unread
    ? { bytes: reader.bytes(length - missing), unread: missing }
    : { bytes: reader.bytes(length), unread: 0 };
}

/** Fills `into` as far as the items can be read, so that a fault in one loses none before it. */
export function fillList(into: JsonValue[], count: number, read: (position: number) => JsonValue): void {
  let position = 0;
  for (; position < count; position++) {
    const item = read(position);
    if (position < MAX_ITEMS) into.push(item);
  }
  if (position > MAX_ITEMS) into.push(`… [${position - MAX_ITEMS} more]`);
}

/** The names of the bits that are set, from the lowest. */
export function flagNames(flags: number, names: readonly string[]): string[] {
  const set: string[] = [];
  for (let bit = 0; flags >>> bit !== 0 && bit < 32; bit++)
    if ((flags >>> bit) & 1) set.push(names[bit] || `bit_${bit}`);
  return set;
}

/** All that a peer wrote passes through here, and loses its secrets before it is cut to length. */
export class Display {
  readonly secrets = new Secrets();
  encoding: Encoding;
  /** Where a string ends depends on it, and so what is a password. */
  backslashEscapes: boolean;
  private readonly valueLength: number;

  constructor(
    { valueLength, past }: DecoderOptions,
    private readonly dialectOf: (backslashEscapes: boolean) => Dialect,
    escapesByDefault: boolean,
  ) {
    this.valueLength = valueLength;
    this.encoding = past?.encoding ?? UTF8;
    this.backslashEscapes = past?.backslashEscapes ?? escapesByDefault;
    this.secrets.hasMissed = past?.isBusy ?? false;
  }

  get dialect(): Dialect {
    return this.dialectOf(this.backslashEscapes);
  }

  /** Its secrets are then looked for in the answers. */
  statement({ bytes, unread }: Value): { text: string; sensitivity: Sensitivity } {
    return this.statementText(this.encoding.decode(bytes), bytes.length + unread, unread === 0);
  }

  statementText(written: string, size = Buffer.byteLength(written), isWhole = true) {
    const { text, sensitivity } = examine(written, isWhole, this.dialect);
    this.secrets.add(...sensitivity.secrets);
    return {
      text: this.#cut(withoutCredentials(text), size, !isWhole || written.length > SEARCHED_LENGTH),
      sensitivity,
    };
  }

  /** Of a user, a column or a statement. */
  name(name: Buffer | string): string {
    const text = typeof name === "string" ? name : this.encoding.decode(name);
    return this.#cut(withoutCredentials(text), Buffer.byteLength(name), false, Math.max(this.valueLength, NAME_LENGTH));
  }

  text(text: string, size = Buffer.byteLength(text), isCut = false): string {
    const start = text.slice(0, this.valueLength + LOOK_AHEAD);
    return this.#cut(this.secrets.hideInValue(start), size, isCut || start.length < text.length);
  }

  value({ bytes, unread }: Value, encoding = this.encoding): string {
    return this.text(encoding.decode(bytes), bytes.length + unread, unread > 0);
  }

  setting(name: string, value: string): string {
    return isSecretName(name) ? HIDDEN_SECRET : this.text(value);
  }

  /** An error's or a notice's words. */
  note(note: string, isWarning = false): string {
    const start = note.slice(0, this.valueLength + LOOK_AHEAD);
    return this.#cut(this.secrets.hideInNote(start, isWarning), Buffer.byteLength(note), start.length < note.length);
  }

  secret({ bytes }: Value): string {
    return this.secrets.add(this.encoding.decode(bytes));
  }

  /** For bytes of no known type: as text if they look like it, and else in hex. */
  unknown(value: Value): string {
    const { bytes, unread } = value;
    const start = bytes.toString("latin1", 0, this.valueLength + LOOK_AHEAD);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells bytes from text
    const hasControls = /[\0-\x08\x0e-\x1f\x7f]/.test(start);
    if (!hasControls && (isUtf8(bytes) || !/[\x80-\xff]/.test(start))) return this.value(value, UTF8);
    if (this.secrets.hideInValue(start) !== start) return HIDDEN_SECRET;
    return this.#cut(`0x${bytes.toString("hex", 0, this.valueLength)}`, bytes.length + unread, unread > 0);
  }

  #cut(text: string, size: number, isCut: boolean, length = this.valueLength): string {
    if (!isCut && text.length <= length) return text.toWellFormed();
    return `${text.slice(0, length).toWellFormed()}… [${size} bytes]`;
  }
}
