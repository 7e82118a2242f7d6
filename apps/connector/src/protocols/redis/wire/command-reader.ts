import type { Bound } from "@gate/shared/config/limits";
import { ByteWriter } from "../../../net/byte-writer.ts";
import { Refusal } from "../../../session/refusal.ts";
import { malformed } from "../errors.ts";
import { REDIS_LIMIT, REDIS_LIMITS } from "../limits.ts";
import { Command } from "./command.ts";
import { splitInline } from "./inline.ts";
import { CR, LF, Type, ZERO } from "./values.ts";

const EMPTY = Buffer.alloc(0);
const INCOMPLETE = -1;
const MAX_DIGITS = 15;

/** Cuts a client's bytes into commands. It takes only what every server reads alike, so they can go on as they came. */
export class CommandReader {
  /** Begins with the command that is arriving. What lies in it is never written over, since commands are slices of it. */
  #bytes: Buffer = EMPTY;
  #start = 0;
  /** Holds `#bytes` while a command spans chunks. */
  #joined: ByteWriter | undefined;
  /** How far that command has been read, from its start. */
  #read = 0;
  #count = 0;
  #bounds: number[] = [];

  constructor(public maxBytes: Bound) {}

  get bufferedBytes(): number {
    return this.#bytes.length - this.#start;
  }

  push(chunk: Buffer): void {
    if (this.bufferedBytes === 0) this.#bytes = chunk;
    else {
      if (!this.#joined || this.#start > 0) {
        this.#joined = new ByteWriter(this.bufferedBytes + chunk.length);
        this.#joined.copy(this.#bytes, this.#start);
      }
      this.#joined.copy(chunk);
      this.#bytes = this.#joined.written;
    }
    this.#start = 0;
  }

  /** Undefined until a whole one has come. After a throw, the connection is of no more use. */
  next(): Command | undefined {
    while (this.bufferedBytes > 0) {
      const command = this.#bytes[this.#start] === Type.Array ? this.#array() : this.#inline();
      if (!command) return undefined;
      this.#start += this.#read;
      this.#read = 0;
      if (this.bufferedBytes === 0) [this.#bytes, this.#start, this.#joined] = [EMPTY, 0, undefined];
      if (command.length > 0) return command;
    }
    return undefined;
  }

  #array(): Command | undefined {
    if (this.#read === 0) {
      this.#count = this.#header(Type.Array, "multibulk");
      if (this.#count === INCOMPLETE) return undefined;
      if (this.#count > REDIS_LIMITS.arguments)
        throw new Refusal("limit", `a command may have ${REDIS_LIMIT.arguments} arguments: send it in parts`);
      this.#bounds = [];
    }
    const [bytes, start] = [this.#bytes, this.#start];
    while (this.#bounds.length < 2 * this.#count) {
      const before = this.#read;
      const length = this.#header(Type.Bulk, "bulk");
      if (length === INCOMPLETE) return undefined;
      const end = this.#read + length;
      this.#assertFits(end + 2);
      if (start + end + 2 > bytes.length) {
        this.#read = before;
        return undefined;
      }
      if (bytes[start + end] !== CR || bytes[start + end + 1] !== LF) throw malformed("an argument outruns its length");
      this.#bounds.push(this.#read, end);
      this.#read = end + 2;
    }
    return new Command(bytes.subarray(start, start + this.#read), this.#bounds);
  }

  /** Reads past a header, and returns its length. */
  #header(type: number, what: string): number {
    const bytes = this.#bytes;
    const first = this.#start + this.#read + 1;
    if (first > bytes.length) return INCOMPLETE;
    if (bytes[first - 1] !== type) throw malformed("expected '$'");
    let [at, length] = [first, 0];
    for (; at < bytes.length && bytes[at] !== CR; at++) {
      const digit = (bytes[at] ?? 0) - ZERO;
      if (digit < 0 || digit > 9 || (at > first && length === 0) || at - first >= MAX_DIGITS)
        throw malformed(`invalid ${what} length`);
      length = length * 10 + digit;
    }
    if (at + 2 > bytes.length) return INCOMPLETE;
    if (at === first || bytes[at + 1] !== LF) throw malformed(`invalid ${what} length`);
    this.#read = at + 2 - this.#start;
    return length;
  }

  #inline(): Command | undefined {
    const end = this.#bytes.indexOf(LF, this.#start + this.#read);
    this.#read = end < 0 ? this.bufferedBytes : end + 1 - this.#start;
    this.#assertFits(this.#read);
    if (this.#read > REDIS_LIMITS.inlineBytes) throw malformed("too big inline request");
    return end < 0 ? undefined : Command.of(splitInline(this.#bytes.subarray(this.#start, end)));
  }

  #assertFits(bytes: number): void {
    if (bytes > Number(this.maxBytes)) throw new Refusal("limit", `a command may take ${this.maxBytes}`);
  }
}
