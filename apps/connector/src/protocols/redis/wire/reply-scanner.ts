import { CR, isBlob, LF, notResp, Type, widthOf, ZERO } from "./values.ts";

const TYPES = new Set<number>(Object.values(Type));
const MINUS = "-".charCodeAt(0);

/** Finds where each of a server's frames ends, and keeps none of their bytes. */
export class ReplyScanner {
  /** The frame's last number: an integer, or the length in a header. Negative for RESP2's nulls. */
  lastNumber = 0;
  /** Set before a frame, it ends an array at its header, so that each element is a frame of its own. */
  opensArray = false;
  /** Values that the frame still lacks. One count serves for any depth of nesting. */
  #lacking = 0;
  /** Of the line that is being read. Zero between lines. */
  #type = 0;
  #isNumber = false;
  #isNested = false;
  #sign = 1;
  #blobBytes = 0;

  get isBetweenFrames(): boolean {
    return this.#lacking === 0;
  }

  /** Reads from `at` to the end of a frame or of the chunk, and returns where it stopped. */
  scan(chunk: Buffer, start: number): number {
    let at = start;
    while (at < chunk.length) {
      if (this.#blobBytes > 0) {
        const skipped = Math.min(this.#blobBytes, chunk.length - at);
        at += skipped;
        this.#blobBytes -= skipped;
        if (this.#blobBytes === 0 && --this.#lacking === 0) break;
        continue;
      }
      const byte = chunk[at++] ?? 0;
      if (this.#type === 0) this.#beginLine(byte);
      else if (byte === LF) {
        this.#endLine();
        if (this.#lacking === 0) break;
      } else if (this.#isNumber && byte !== CR) this.#addDigit(byte);
    }
    return at;
  }

  #beginLine(type: number): void {
    if (!TYPES.has(type)) throw notResp();
    this.#type = type;
    this.#isNested = this.#lacking > 0;
    this.#lacking ||= 1;
    this.#isNumber = type === Type.Integer || isBlob(type) || widthOf(type) > 0;
    this.lastNumber = 0;
    this.#sign = 1;
  }

  #addDigit(byte: number): void {
    if (byte >= ZERO && byte <= ZERO + 9) this.lastNumber = this.lastNumber * 10 + this.#sign * (byte - ZERO);
    else if (byte === MINUS) this.#sign = -1;
    else throw notResp();
  }

  #endLine(): void {
    const type = this.#type;
    const length = this.lastNumber;
    this.#type = 0;
    if (isBlob(type) && length >= 0) {
      this.#blobBytes = length + 2;
      return;
    }
    if (length > 0 && !(this.opensArray && type === Type.Array)) this.#lacking += length * widthOf(type);
    // These stand beside an aggregate's elements, and are not counted among them.
    const isExtra = this.#isNested && (type === Type.Attribute || type === Type.Push);
    if (!isExtra) this.#lacking--;
  }
}
