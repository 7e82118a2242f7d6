export const COPY_HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
export const COUNT_BYTES = 2;
export const LENGTH_BYTES = 4;
export const POSTGRES_EPOCH_MS = Date.UTC(2000, 0);

const UUID_BYTES = 16;
const NULL = -1;
const DASH = 45;
const HIGH_WORD = 2 ** 32;

const digitOf = (code: number) => (code & 15) + (code >> 6) * 9;

/** Writes the binary format of COPY. Fields of fixed size need a `reserve` before them. */
export class CopyWriter {
  end = 0;
  buffer: Buffer;
  #view: DataView;

  constructor(capacity: number) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
    this.#view = new DataView(this.buffer.buffer);
  }

  reserve(bytes: number): void {
    if (this.end + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * this.end + bytes);
    this.buffer.copy(larger, 0, 0, this.end);
    this.buffer = larger;
    this.#view = new DataView(larger.buffer);
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.end);
    this.end += bytes.length;
  }

  /** Begins a row, or with no count ends the data. */
  row(fields = NULL): void {
    this.#view.setInt16(this.end, fields);
    this.end += COUNT_BYTES;
  }

  /** Returns where its value goes. */
  field(length: number): number {
    this.#view.setInt32(this.end, length);
    const start = this.end + LENGTH_BYTES;
    this.end = start + Math.max(length, 0);
    return start;
  }

  null(): void {
    this.field(NULL);
  }

  integer(value: number): void {
    this.#view.setInt32(this.field(4), value);
  }

  bigint(value: bigint): void {
    this.#view.setBigInt64(this.field(8), value);
  }

  /** Fills a field of eight bytes with a whole number. */
  fillBigint(at: number, value: number): void {
    this.#view.setInt32(at, Math.floor(value / HIGH_WORD));
    this.#view.setUint32(at + 4, value >>> 0);
  }

  double(value: number): void {
    this.#view.setFloat64(this.field(8), value);
  }

  time(ms: number): void {
    const microseconds = (ms - POSTGRES_EPOCH_MS) * 1000;
    if (Number.isSafeInteger(microseconds)) this.fillBigint(this.field(8), microseconds);
    else this.bigint(BigInt(ms - POSTGRES_EPOCH_MS) * 1000n);
  }

  /** With or without dashes. */
  uuid(id: string | undefined): void {
    if (id === undefined) {
      this.null();
      return;
    }
    for (let at = this.field(UUID_BYTES), from = 0; at < this.end; at++, from += 2) {
      if (id.charCodeAt(from) === DASH) from++;
      this.buffer[at] = (digitOf(id.charCodeAt(from)) << 4) | digitOf(id.charCodeAt(from + 1));
    }
  }

  text(text: string): void {
    this.reserve(LENGTH_BYTES + 3 * text.length);
    this.field(text ? this.buffer.write(text, this.end + LENGTH_BYTES) : 0);
  }

  /** A bytea of numbers that take two bytes each. */
  shorts(values: number[]): void {
    this.reserve(LENGTH_BYTES + 2 * values.length);
    const start = this.field(2 * values.length);
    for (const [index, value] of values.entries()) this.#view.setUint16(start + 2 * index, value);
  }
}
