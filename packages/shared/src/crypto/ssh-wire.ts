/** The data types of RFC 4251 §5, of which SSH's messages, keys and SFTP are all made. */

export class MalformedSsh extends Error {
  override readonly name = "MalformedSsh";
}

export class SshReader {
  constructor(
    private readonly data: Buffer,
    private offset = 0,
  ) {}

  get atEnd(): boolean {
    return this.offset >= this.data.length;
  }

  byte(): number {
    return this.data.readUInt8(this.#advance(1));
  }

  boolean(): boolean {
    return this.byte() !== 0;
  }

  uint32(): number {
    return this.data.readUInt32BE(this.#advance(4));
  }

  skip(length: number): this {
    this.#advance(length);
    return this;
  }

  bytes(): Buffer {
    const start = this.#advance(this.uint32());
    return this.data.subarray(start, this.offset);
  }

  /** A string that the peer hands to C, where a NUL would end it short of what Gate has read. */
  cString(): Buffer {
    const bytes = this.bytes();
    if (bytes.includes(0)) throw new MalformedSsh("a text holds a NUL byte");
    return bytes;
  }

  text(): string {
    return this.cString().toString();
  }

  rest(): Buffer {
    return this.data.subarray(this.#advance(this.data.length - this.offset));
  }

  #advance(length: number): number {
    const start = this.offset;
    if (start + length > this.data.length) throw new MalformedSsh("a message ends in the middle of a field");
    this.offset += length;
    return start;
  }
}

/** A number is a uint32, text and bytes are strings, and `raw` is copied as it is. */
export type SshField = number | boolean | string | Uint8Array | { raw: Uint8Array };

export function encodeSsh(...fields: SshField[]): Buffer {
  return Buffer.concat(fields.flatMap(piecesOf));
}

function piecesOf(field: SshField): Uint8Array[] {
  if (typeof field === "boolean") return [Buffer.of(Number(field))];
  if (typeof field === "string") return piecesOf(Buffer.from(field));
  if (typeof field === "object") return "raw" in field ? [field.raw] : [...piecesOf(field.length), field];
  const number = Buffer.allocUnsafe(4);
  number.writeUInt32BE(field);
  return [number];
}
