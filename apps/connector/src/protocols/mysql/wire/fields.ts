import { Refusal } from "../../../session/refusal.ts";

/** The two sides no longer agree on the protocol, so the connection cannot go on. */
export class MalformedPacket extends Refusal {}

export function malformed(what: string): Refusal {
  return new MalformedPacket("malformed", `invalid MySQL packet: ${what}`);
}

export const NULL = 0xfb;
const WIDTHS: Partial<Record<number, number>> = { 252: 2, 253: 3, 254: 8 };

/** Reads a payload's fields in order, as "Basic Data Types" in the protocol's manual names them. */
export class FieldReader {
  constructor(
    private readonly buffer: Buffer,
    public offset = 0,
  ) {}

  get isAtEnd(): boolean {
    return this.offset >= this.buffer.length;
  }

  /** Beyond six bytes a number is only ever a count, for which the low six are enough. */
  int(width: number): number {
    return this.buffer.readUIntLE(this.skip(width), Math.min(width, 6));
  }

  lengthEncoded(): number {
    const first = this.buffer[this.skip(1)] ?? 0;
    if (first < NULL) return first;
    if (first === NULL || first === 0xff) throw malformed("a length was expected");
    return this.int(WIDTHS[first] ?? 8);
  }

  bytes(length: number): Buffer {
    const start = this.skip(length);
    return this.buffer.subarray(start, start + length);
  }

  counted(): Buffer {
    return this.bytes(this.lengthEncoded());
  }

  /** Returns where the value began. */
  skipCounted(): number {
    return this.skip(this.lengthEncoded());
  }

  /** A value of a text row. Null is NULL. */
  value(): Buffer | null {
    if (this.buffer[this.offset] !== NULL) return this.counted();
    this.offset++;
    return null;
  }

  /** Up to a zero byte, or to the end, where some peers leave it out. */
  string(): Buffer {
    const end = this.buffer.indexOf(0, this.offset);
    const text = this.buffer.subarray(this.offset, end < 0 ? undefined : end);
    this.offset = end < 0 ? this.buffer.length : end + 1;
    return text;
  }

  rest(): Buffer {
    return this.bytes(this.buffer.length - this.offset);
  }

  /** Returns where it stood. */
  skip(length: number): number {
    if (length < 0 || this.offset + length > this.buffer.length) throw malformed("it is shorter than its fields");
    this.offset += length;
    return this.offset - length;
  }
}

export function int(width: number, value: number): Buffer {
  const bytes = Buffer.alloc(width);
  bytes.writeUIntLE(value, 0, Math.min(width, 6));
  return bytes;
}

export function lengthEncoded(value: number): Buffer {
  if (value < NULL) return Buffer.of(value);
  const [marker, width] = value < 2 ** 16 ? [252, 2] : value < 2 ** 24 ? [253, 3] : [254, 8];
  return Buffer.concat([Buffer.of(marker), int(width, value)]);
}

export function value(bytes: Buffer | null): Buffer {
  return bytes ? Buffer.concat([lengthEncoded(bytes.length), bytes]) : Buffer.of(NULL);
}

export function string(text: string | Buffer): Buffer {
  return Buffer.concat([Buffer.from(text), Buffer.of(0)]);
}
