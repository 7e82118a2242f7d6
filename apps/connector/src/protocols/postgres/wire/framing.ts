import type { Bound } from "@gate/shared/config/limits";
import { ByteWriter } from "../../../net/byte-writer.ts";
import { Refusal } from "../../../session/refusal.ts";
import { Holding, pushChunk } from "../../holding.ts";
import { HEADER_BYTES, malformed } from "./fields.ts";

const EMPTY: Buffer = Buffer.alloc(0);

export function tooLarge(bytes: number, limit: Bound): Refusal {
  return new Refusal("limit", `a message of ${bytes} bytes is over Gate's limit of ${limit}`);
}

/** The size of the message that starts at `offset`, with its header. */
function sizeAt(bytes: Buffer, offset: number): number {
  const length = bytes.readInt32BE(offset + 1);
  if (length < 4) throw malformed(`its length is ${length}`);
  return length + 1;
}

/** Cuts a client's bytes into whole messages. A message stays first until it is consumed, so it can be tried again. */
export class MessageQueue {
  readonly holding = new Holding();
  #head = EMPTY;
  #offset = 0;
  #later: Buffer[] = [];
  #laterBytes = 0;

  constructor(private readonly maxBytes: Bound) {}

  get bufferedBytes(): number {
    return this.#head.length - this.#offset + this.#laterBytes;
  }

  push(chunk: Buffer): void {
    pushChunk(this.#later, chunk);
    this.#laterBytes += chunk.length;
  }

  peek(): Buffer | undefined {
    if (!this.#gather(HEADER_BYTES)) return undefined;
    const size = sizeAt(this.#head, this.#offset);
    if (size > Number(this.maxBytes)) throw tooLarge(size, this.maxBytes);
    if (!this.#gather(size)) {
      this.holding.bytes = this.bufferedBytes;
      this.holding.assertRoomFor(0);
      return undefined;
    }
    return size === this.#head.length ? this.#head : this.#head.subarray(this.#offset, this.#offset + size);
  }

  consume(message: Buffer): void {
    this.#offset += message.length;
    this.holding.bytes = 0;
    // An idle session must not keep its last chunk alive.
    if (this.#offset === this.#head.length) [this.#head, this.#offset] = [EMPTY, 0];
  }

  /** Chunks are joined only once enough has arrived, so that a large message is copied once. */
  #gather(size: number): boolean {
    const available = this.#head.length - this.#offset;
    if (available >= size) return true;
    if (available + this.#laterBytes < size) return false;
    const pieces = available > 0 ? [this.#head.subarray(this.#offset), ...this.#later] : this.#later;
    this.#head = pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
    [this.#offset, this.#later, this.#laterBytes] = [0, [], 0];
    return true;
  }
}

/** Writes what takes the place of the message from `start` to `end`. */
export type Rewriter = (source: Buffer, start: number, end: number, out: ByteWriter) => void;

export interface StreamHandler {
  /** Whether a message may go on unread. Asked once a message, as soon as its header is there. */
  passes(type: number, size: number): boolean;
  /** Spares a message that comes by the million, and always changes, the buffers that `inspect` would take. */
  rewriterOf?(type: number): Rewriter | undefined;
  /** Returns what to send in its place: the message itself, another, or nothing. */
  inspect(message: Buffer): Buffer | undefined;
  send(bytes: Buffer): void;
}

/** Scans a server's bytes. Each chunk goes on in one piece, and without being copied if nobody changes a message in it. */
export class MessageStream {
  /** What is still to come of a message that is passing unread. */
  #passing = 0;
  #held: Buffer[] = [];
  #heldBytes = 0;
  /** The size of the message being held, or 0 while even its header is incomplete. */
  #wanted = 0;

  constructor(
    private readonly handler: StreamHandler,
    private readonly maxHeldBytes: Bound,
  ) {}

  /** Whether the receiver has been sent part of a message, so that nothing else can be put in. */
  get isMidMessage(): boolean {
    return this.#passing > 0;
  }

  /** Whether all that has arrived was whole messages. */
  get isBetweenMessages(): boolean {
    return this.#passing === 0 && this.#heldBytes === 0;
  }

  push(arrived: Buffer): void {
    const chunk = this.#heldBytes > 0 ? this.#complete(arrived) : arrived;
    if (!chunk) return;
    const { handler } = this;
    let offset = Math.min(this.#passing, chunk.length);
    this.#passing -= offset;
    let unsent = 0;
    let out: ByteWriter | undefined;
    /** The end of the last whole message in `out`. */
    let complete = 0;

    try {
      while (chunk.length - offset >= HEADER_BYTES) {
        const size = sizeAt(chunk, offset);
        const end = offset + size;
        const wasHeld = this.#wanted > 0;
        this.#wanted = 0;
        if (!wasHeld && handler.passes(chunk[offset] ?? 0, size)) {
          this.#passing = Math.max(0, end - chunk.length);
          offset = end - this.#passing;
          continue;
        }
        if (end > chunk.length) {
          if (size > Number(this.maxHeldBytes)) throw tooLarge(size, this.maxHeldBytes);
          this.#wanted = size;
          break;
        }
        const rewrite = handler.rewriterOf?.(chunk[offset] ?? 0);
        const message = rewrite ? EMPTY : chunk.subarray(offset, end);
        const replacement = rewrite ? undefined : handler.inspect(message);
        if (replacement !== message) {
          out ??= new ByteWriter(chunk.length + (chunk.length >> 3));
          out.copy(chunk, unsent, offset);
          if (rewrite) rewrite(chunk, offset, end, out);
          else if (replacement) out.copy(replacement);
          unsent = end;
          complete = out.length;
        }
        offset = end;
      }
    } finally {
      // After a throw too, so that the client has whole messages before the error that follows.
      if (out) {
        out.length = complete;
        out.copy(chunk, unsent, offset);
        if (out.length > 0) handler.send(out.written);
      } else if (offset > 0) handler.send(offset === chunk.length ? chunk : chunk.subarray(0, offset));
    }
    if (offset < chunk.length) [this.#held, this.#heldBytes] = [[chunk.subarray(offset)], chunk.length - offset];
  }

  #complete(chunk: Buffer): Buffer | undefined {
    this.#held.push(chunk);
    this.#heldBytes += chunk.length;
    if (this.#heldBytes < this.#wanted) return undefined;
    const joined = Buffer.concat(this.#held);
    [this.#held, this.#heldBytes] = [[], 0];
    return joined;
  }
}
