import { Refusal } from "../../../session/refusal.ts";

/** A message's type byte and its length, which counts itself. */
export const HEADER_BYTES = 5;

/** The two sides no longer agree on the protocol, so the connection cannot go on. */
export class MalformedMessage extends Refusal {}

export function malformed(what: string): Refusal {
  return new MalformedMessage("malformed", `invalid Postgres message: ${what}`);
}

/** Reads a message's fields in order, as "Message Data Types" in the protocol's manual names them. */
export class FieldReader {
  constructor(
    private readonly buffer: Buffer,
    public offset = HEADER_BYTES,
  ) {}

  get isAtEnd(): boolean {
    return this.offset >= this.buffer.length;
  }

  byte(): number {
    return this.buffer.readUInt8(this.#take(1));
  }

  int16(): number {
    return this.buffer.readUInt16BE(this.#take(2));
  }

  int32(): number {
    return this.buffer.readInt32BE(this.#take(4));
  }

  oid(): number {
    return this.buffer.readUInt32BE(this.#take(4));
  }

  bytes(length: number): Buffer {
    const start = this.#take(length);
    return this.buffer.subarray(start, start + length);
  }

  /** A value with its length in front. Null is NULL. */
  value(): Buffer | null {
    const length = this.int32();
    return length === -1 ? null : this.bytes(length);
  }

  /** Up to a zero byte, still in the sender's encoding. */
  string(): Buffer {
    const end = this.buffer.indexOf(0, this.offset);
    if (end < 0) throw malformed("a string has no end");
    const text = this.buffer.subarray(this.offset, end);
    this.offset = end + 1;
    return text;
  }

  rest(): Buffer {
    return this.bytes(this.buffer.length - this.offset);
  }

  end(): void {
    if (!this.isAtEnd) throw malformed("it is longer than its fields");
  }

  #take(length: number): number {
    if (length < 0 || this.offset + length > this.buffer.length) throw malformed("it is shorter than its fields");
    this.offset += length;
    return this.offset - length;
  }
}

export const ZERO = Buffer.alloc(1);

export function int16(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(2);
  bytes.writeUInt16BE(value);
  return bytes;
}

export function int32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeInt32BE(value);
  return bytes;
}

export function string(text: string | Buffer): Buffer {
  return Buffer.concat([typeof text === "string" ? Buffer.from(text) : text, ZERO]);
}

export function value(bytes: Buffer | null): Buffer {
  return bytes ? Buffer.concat([int32(bytes.length), bytes]) : int32(-1);
}

export function message(type: number, ...fields: Buffer[]): Buffer {
  const bytes = Buffer.concat([Buffer.allocUnsafe(HEADER_BYTES), ...fields]);
  bytes[0] = type;
  bytes.writeInt32BE(bytes.length - 1, 1);
  return bytes;
}

/** The type bytes of a direction, by the messages' names. */
export function typeCodes<Name extends string>(letters: Record<Name, string>): Record<Name, number> {
  const codes = Object.entries<string>(letters).map(([name, letter]) => [name, letter.charCodeAt(0)]);
  return Object.fromEntries(codes);
}
