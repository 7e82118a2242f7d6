/** Below this, a loop is quicker than the call into Node that copies. */
const SHORT_BYTES = 48;

/** Gathers bytes in one buffer, which grows as it must. */
export class ByteWriter {
  bytes: Buffer;
  length = 0;

  constructor(expectedBytes: number) {
    this.bytes = Buffer.allocUnsafe(expectedBytes);
  }

  get written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  copy(source: Buffer, start = 0, end = source.length): void {
    let at = this.skip(end - start);
    const { bytes } = this;
    if (end - start > SHORT_BYTES) bytes.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
    else for (let from = start; from < end; from++) bytes[at++] = source[from] ?? 0;
  }

  /** Leaves room that the caller must fill, and returns where it begins. */
  skip(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.length, 2 * this.bytes.length));
      this.bytes.copy(larger, 0, 0, at);
      this.bytes = larger;
    }
    return at;
  }
}
