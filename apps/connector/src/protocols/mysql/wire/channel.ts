import type { Socket } from "node:net";
import type { Bound } from "@gate/shared/config/limits";
import { LIMIT } from "../../../limits.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { Holding, pushChunk } from "../../holding.ts";
import { MalformedPacket, malformed } from "./fields.ts";

export const HEADER_BYTES = 4;
/** A packet of this size is continued by the next, even if that is empty. */
export const MAX_PACKET = 0xff_ffff;
const READ_AHEAD_BYTES = 256 * 1024;

export function tooLarge(limit: Bound): MalformedPacket {
  return new MalformedPacket("limit", `a packet is over Gate's limit of ${limit}`);
}

/** Cuts bytes into payloads, and joins those that span several packets. */
export class PayloadQueue {
  /** Of the last packet that was taken, or refused. */
  sequence = -1;
  readonly holding = new Holding();
  #chunks: Buffer[] = [];
  #bytes = 0;
  #parts: Buffer[] = [];

  constructor(public maxBytes: Bound) {}

  get bufferedBytes(): number {
    return this.#bytes;
  }

  push(chunk: Buffer): void {
    pushChunk(this.#chunks, chunk);
    this.#bytes += chunk.length;
  }

  /** `expected` is the number that the payload's first packet must have. */
  shift(expected?: number): Buffer | undefined {
    for (let head = this.#gather(HEADER_BYTES); head; head = this.#gather(HEADER_BYTES)) {
      const length = head.readUIntLE(0, 3);
      this.sequence = head[3] ?? 0;
      if (expected !== undefined && this.sequence !== ((expected + this.#parts.length) & 0xff))
        throw malformed("it is out of order");
      if (this.#parts.length * MAX_PACKET + length > Number(this.maxBytes)) throw tooLarge(this.maxBytes);
      const packet = this.#gather(HEADER_BYTES + length);
      this.holding.bytes = this.#parts.length * MAX_PACKET + (packet ? 0 : this.#bytes);
      if (!packet) {
        this.holding.assertRoomFor(0);
        return undefined;
      }
      this.#bytes -= HEADER_BYTES + length;
      if (packet.length === HEADER_BYTES + length) this.#chunks.shift();
      else this.#chunks[0] = packet.subarray(HEADER_BYTES + length);
      const payload = packet.subarray(HEADER_BYTES, HEADER_BYTES + length);
      if (length === MAX_PACKET) this.#parts.push(payload);
      else {
        this.holding.bytes = 0;
        return this.#parts.length === 0 ? payload : Buffer.concat([...this.#parts.splice(0), payload]);
      }
    }
    return undefined;
  }

  takeRest(): Buffer {
    this.#bytes = 0;
    return Buffer.concat(this.#chunks.splice(0));
  }

  /** Chunks are joined only once enough has arrived, so that a large packet is copied once. */
  #gather(size: number): Buffer | undefined {
    if (this.#bytes < size) return undefined;
    if ((this.#chunks[0]?.length ?? 0) < size) this.#chunks = [Buffer.concat(this.#chunks)];
    return this.#chunks[0];
  }
}

/** Sends payloads with their sequence numbers. Each side of Gate counts on its own, since Gate may change sizes. */
export class PacketWriter {
  sequence = 0;

  constructor(readonly socket: Pick<Socket, "write">) {}

  nextSequence(): number {
    return this.sequence++ & 0xff;
  }

  write(payload: Buffer): void {
    if (payload.length < MAX_PACKET) {
      const packet = this.#header(payload.length, payload.length);
      packet.set(payload, HEADER_BYTES);
      this.socket.write(packet);
      return;
    }
    // Copying so much would hold up the other sessions.
    for (let offset = 0; offset <= payload.length; offset += MAX_PACKET) {
      const part = payload.subarray(offset, offset + MAX_PACKET);
      this.socket.write(this.#header(part.length, 0));
      this.socket.write(part);
    }
  }

  #header(length: number, room: number): Buffer {
    const bytes = Buffer.allocUnsafe(HEADER_BYTES + room);
    bytes.writeUIntLE(length, 0, 3);
    bytes[3] = this.nextSequence();
    return bytes;
  }
}

/** A connection on which payloads are read one at a time, and answered. */
export class Channel extends PacketWriter {
  readonly queue = new PayloadQueue(LIMIT.mysqlBytesBeforeLogin);
  #wake: (() => void) | undefined;

  readonly #onData = (chunk: Buffer) => {
    this.queue.push(chunk);
    if (this.#wake) this.#wake();
    else if (this.queue.bufferedBytes > READ_AHEAD_BYTES) this.socket.pause();
  };

  readonly #onEnd = () => this.#wake?.();

  constructor(override readonly socket: Socket) {
    super(socket);
    socket.on("data", this.#onData).on("end", this.#onEnd).on("close", this.#onEnd).resume();
    socket.once("close", () => this.queue.holding.release());
  }

  async read(expectedSequence?: number): Promise<Buffer> {
    for (;;) {
      const payload = this.#shift(expectedSequence);
      if (payload) return payload;
      if (this.socket.destroyed || this.socket.readableEnded) throw new PeerClosed();
      if (this.socket.isPaused()) this.socket.resume();
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      this.#wake = undefined;
    }
  }

  ask(payload: Buffer): Promise<Buffer> {
    this.write(payload);
    return this.read();
  }

  /** Hands the socket, and what was read ahead, to TLS or a relay. */
  release(): Socket {
    this.socket.pause().off("data", this.#onData).off("end", this.#onEnd).off("close", this.#onEnd);
    if (this.queue.bufferedBytes > 0) this.socket.unshift(this.queue.takeRest());
    return this.socket;
  }

  /** The answer's number follows on from the packet's, also where the answer is that the packet is refused. */
  #shift(expectedSequence: number | undefined): Buffer | undefined {
    try {
      const payload = this.queue.shift(expectedSequence);
      if (payload) this.sequence = this.queue.sequence + 1;
      return payload;
    } catch (error) {
      this.sequence = this.queue.sequence + 1;
      throw error;
    }
  }
}
