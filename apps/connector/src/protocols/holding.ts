import { LIMIT, LIMITS } from "../limits.ts";
import { Refusal } from "../session/refusal.ts";

/** So much is never refused, so that those who fill the memory cannot shut out ordinary work. */
const FREE_BYTES = 1024 * 1024;

let total = 0;

const counted = (bytes: number) => Math.max(0, bytes - FREE_BYTES);

/** Memory that one session keeps for its client. Each session's own limits would add up to more than a machine has. */
export class Holding {
  #bytes = 0;
  #isReleased = false;

  get bytes(): number {
    return this.#bytes;
  }

  set bytes(bytes: number) {
    if (this.#isReleased) return;
    total += counted(bytes) - counted(this.#bytes);
    this.#bytes = bytes;
  }

  hasRoomFor(more: number): boolean {
    const [now, then] = [counted(this.#bytes), counted(this.#bytes + more)];
    return then === 0 || total - now + then <= LIMITS.sharedBytes;
  }

  assertRoomFor(more: number): void {
    if (this.hasRoomFor(more)) return;
    const problem = `long messages and prepared statements take all the memory that they may, ${LIMIT.sharedBytes}`;
    throw new Refusal("busy", `${problem}: try again`);
  }

  /** The session is over. */
  release(): void {
    this.bytes = 0;
    this.#isReleased = true;
  }
}

/** Adds a chunk to those of a message. Tiny ones are joined, since each costs some hundred bytes to keep. */
export function pushChunk(chunks: Buffer[], chunk: Buffer): void {
  const last = chunks.at(-1);
  if (last && last.length + chunk.length <= 1024) chunks[chunks.length - 1] = Buffer.concat([last, chunk]);
  else chunks.push(chunk);
}
