import { ByteWriter } from "../net/byte-writer.ts";

/** How much of one message is read. The rest is only counted. */
export const READ_BYTES = 256 * 1024;

export interface Frame {
  /** The header, and the start of the body. They may change once the frame has been handled. */
  start: Buffer;
  /** How much of the body is not in `start`. */
  unread: number;
  /** On the wire, with every header. */
  size: number;
  packets: number;
}

export interface Layout {
  /** Undefined where what follows is no message, as in a TLS handshake. */
  headerBytes(firstByte: number): number | undefined;
  /** Negative if the header makes no sense. */
  bodyBytes(header: Buffer): number;
  /** Whether a body of this length goes on behind another header. */
  isContinued?(length: number): boolean;
}

/**
 * Finds the messages in one direction's bytes. The relays' own framers hold a message whole and refuse a bad one. This
 * one only looks on, and so takes any size in bounded memory.
 */
export class Framer {
  /** While set, bytes are ignored. */
  isStopped = false;
  #header: ByteWriter | undefined;
  #headerBytes = 0;
  #open: (Omit<Frame, "start"> & { kept: ByteWriter }) | undefined;
  /** Of the packet in hand. */
  #left = 0;
  #isContinued = false;

  constructor(
    private readonly layout: Layout,
    private readonly onFrame: (frame: Frame) => void,
    private readonly onLost: () => void,
  ) {}

  /** What has come of a message that is not complete. */
  get pendingBytes(): number {
    return (this.#open?.size ?? 0) + (this.#header?.length ?? 0);
  }

  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length && !this.isStopped; ) {
      at = this.#left > 0 ? this.#takeBody(chunk, at) : this.#takeHeader(chunk, at);
      const open = this.#open;
      if (!open || this.#left > 0 || this.#isContinued) continue;
      this.#open = undefined;
      this.onFrame({ start: open.kept.written, unread: open.unread, size: open.size, packets: open.packets });
    }
  }

  #takeHeader(chunk: Buffer, at: number): number {
    if (!this.#header) {
      this.#headerBytes = this.layout.headerBytes(chunk[at] ?? 0) ?? 0;
      this.isStopped = this.#headerBytes === 0;
      if (this.isStopped) return at;
    }
    const end = Math.min(chunk.length, at + this.#headerBytes - (this.#header?.length ?? 0));
    const isSplit = end - at < this.#headerBytes;
    if (isSplit) {
      this.#header ??= new ByteWriter(this.#headerBytes);
      this.#header.copy(chunk, at, end);
      if (this.#header.length < this.#headerBytes) return end;
    }
    const header = this.#header?.written ?? chunk.subarray(at, end);
    this.#header = undefined;
    const length = this.layout.bodyBytes(header);
    if (length < 0) {
      this.isStopped = true;
      this.onLost();
      return end;
    }
    this.#isContinued = this.layout.isContinued?.(length) ?? false;
    if (!this.#open && !isSplit && length <= READ_BYTES && end + length <= chunk.length) {
      this.onFrame({ start: chunk.subarray(at, end + length), unread: 0, size: header.length + length, packets: 1 });
      return end + length;
    }
    if (!this.#open) {
      this.#open = { kept: new ByteWriter(header.length), unread: 0, size: 0, packets: 0 };
      this.#open.kept.copy(header);
    }
    this.#open.size += header.length;
    this.#open.packets++;
    this.#left = length;
    return end;
  }

  #takeBody(chunk: Buffer, at: number): number {
    const count = Math.min(this.#left, chunk.length - at);
    const open = this.#open;
    this.#left -= count;
    if (open) {
      const kept = Math.min(count, this.#headerBytes + READ_BYTES - open.kept.length);
      open.kept.copy(chunk, at, at + kept);
      open.unread += count - kept;
      open.size += count;
    }
    return at + count;
  }
}
