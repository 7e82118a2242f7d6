import type { Bound } from "@gate/shared/config/limits";
import { HEADER_BYTES, MAX_PACKET, type PacketWriter, tooLarge } from "./channel.ts";

export interface PacketHandler {
  /** Whether a payload may go on unread. Asked once for each, as soon as its first byte is there. */
  passes(firstByte: number, length: number): boolean;
  /** Returns what to send in its place: the payload itself, another, or nothing. */
  inspect(payload: Buffer): Buffer | undefined;
}

/** Scans a server's bytes. Packets that nobody changes go on as slices of their chunks, with new sequence numbers. */
export class PacketStream {
  /** Of the last packet that arrived. */
  sequence = 0;
  /** What is still to come of a packet that is passing unread. */
  #passing = 0;
  /** Whether the next packet continues a payload that is passing. */
  #continues = false;
  #held: Buffer[] = [];
  #heldBytes = 0;
  /** The size of the packet being held, or 0 while even its start is incomplete. */
  #wanted = 0;
  #parts: Buffer[] = [];

  constructor(
    private readonly handler: PacketHandler,
    private readonly out: PacketWriter,
    private readonly maxHeldBytes: Bound,
  ) {}

  /** Whether the receiver has been sent part of a payload, so that nothing else can be put in. */
  get isMidPayload(): boolean {
    return this.#passing > 0 || this.#continues;
  }

  push(arrived: Buffer): void {
    const chunk = this.#heldBytes > 0 ? this.#complete(arrived) : arrived;
    if (!chunk) return;
    const { handler, out } = this;
    let offset = Math.min(this.#passing, chunk.length);
    this.#passing -= offset;
    let unsent = 0;
    const sendUpTo = (end: number) =>
      end > unsent && out.socket.write(end - unsent === chunk.length ? chunk : chunk.subarray(unsent, end));

    try {
      while (chunk.length - offset >= HEADER_BYTES) {
        const length = chunk.readUIntLE(offset, 3);
        const end = offset + HEADER_BYTES + length;
        if (length > 0 && chunk.length - offset === HEADER_BYTES) break;
        this.sequence = chunk[offset + 3] ?? 0;
        const isNew = this.#wanted === 0 && this.#parts.length === 0;
        this.#wanted = 0;
        if (
          this.#continues ||
          (isNew && handler.passes(length > 0 ? (chunk[offset + HEADER_BYTES] ?? 0) : -1, length))
        ) {
          chunk[offset + 3] = out.nextSequence();
          this.#continues = length === MAX_PACKET;
          this.#passing = Math.max(0, end - chunk.length);
          offset = end - this.#passing;
          continue;
        }
        if (this.#parts.length * MAX_PACKET + length > Number(this.maxHeldBytes)) throw tooLarge(this.maxHeldBytes);
        if (end > chunk.length) {
          this.#wanted = end - offset;
          break;
        }
        const payload = chunk.subarray(offset + HEADER_BYTES, end);
        const replacement = this.#inspect(payload);
        if (replacement === payload) chunk[offset + 3] = out.nextSequence();
        else {
          sendUpTo(offset);
          unsent = end;
          if (replacement) out.write(replacement);
        }
        offset = end;
      }
    } finally {
      // These have their numbers, so an error that follows them would be out of order without them.
      sendUpTo(offset);
    }
    if (offset < chunk.length) [this.#held, this.#heldBytes] = [[chunk.subarray(offset)], chunk.length - offset];
  }

  #inspect(part: Buffer): Buffer | undefined {
    if (part.length === MAX_PACKET) {
      this.#parts.push(part);
      return undefined;
    }
    return this.handler.inspect(this.#parts.length === 0 ? part : Buffer.concat([...this.#parts.splice(0), part]));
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
