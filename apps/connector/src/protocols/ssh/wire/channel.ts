import { MalformedSsh, type SshReader } from "@gate/shared/crypto/ssh-wire";
import { SSH_LIMITS } from "../limits.ts";
import { Message, message } from "./messages.ts";
import { AwaitedReplies, NO_REPLY, OwedReplies, type Reply } from "./replies.ts";
import type { Transport } from "./transport.ts";

export type Stream = "stdout" | "stderr";

const STDERR_CODE = 1;
/** A queued slice keeps its whole packet alive, so smaller ones are copied together. */
const SMALL_BYTES = 4096;

export interface ChannelListener {
  data(data: Buffer, stream: Stream): void;
  eof(): void;
  request(type: string, body: Buffer, reply: Reply): void;
  /** Whether the peer may be given more window. Call `refill` when that may have become true. */
  wantsMore(): boolean;
  /** Some of what waited has been sent. */
  drained(): void;
  /** The peer has closed its end. Return true to send it more requests first, and then call `close`. */
  delaysClose?(): boolean;
  closed(): void;
}

export const DEAF: ChannelListener = {
  data() {},
  eof() {},
  request: (_type, _body, reply) => reply(false),
  wantsMore: () => true,
  drained() {},
  closed() {},
};

/** What the peer said of its end of a channel. */
export interface RemoteEnd {
  id: number;
  window: number;
  packetBytes: number;
}

type Queued = { data: Buffer; stream: Stream } | (() => void);

/** One channel of RFC 4254 §5, with its flow control in both directions. */
export class Channel {
  listener = DEAF;
  /** Bytes that wait for the peer's window or for the socket. */
  backlog = 0;
  /** Set once either end has begun to close it. */
  closing = false;
  readonly #queue: Queued[] = [];
  readonly #awaited = new AwaitedReplies();
  readonly #owed = new OwedReplies((ok) => this.#send(ok ? Message.ChannelSuccess : Message.ChannelFailure));
  #window: number;
  #discarded = 0;
  #eofQueued = false;
  #eofReceived = false;
  #closeSent = false;
  #closeDelayed = false;

  constructor(
    private readonly transport: Transport,
    private readonly remote: RemoteEnd,
    private readonly fullWindow: number,
  ) {
    this.#window = fullWindow;
  }

  get hasRoom(): boolean {
    return this.backlog < SSH_LIMITS.backlogBytes;
  }

  write(data: Buffer, stream: Stream = "stdout"): void {
    // OpenSSH drops the whole connection over data that follows an EOF.
    if (this.closing || this.#eofQueued || data.length === 0) return;
    const last = this.#queue.at(-1);
    if (typeof last === "object" && last.stream === stream && last.data.length + data.length <= SMALL_BYTES) {
      last.data = Buffer.concat([last.data, data]);
    } else {
      this.#queue.push({ data: last && data.length < SMALL_BYTES ? Buffer.from(data) : data, stream });
    }
    this.backlog += data.length;
    this.#flush();
  }

  /** Overtakes data that waits, as a signal or a resize must. */
  request(type: string, body: Buffer, reply = NO_REPLY): void {
    if (this.#closeSent) reply(false);
    else this.#send(Message.ChannelRequest, type, this.#awaited.expect(reply), { raw: body });
  }

  /** Runs `step` once all that was written before has been sent. */
  afterData(step: () => void): void {
    if (this.closing) return;
    this.#queue.push(step);
    this.#flush();
  }

  eof(): void {
    if (!this.#eofQueued) this.afterData(() => this.#send(Message.ChannelEof));
    this.#eofQueued = true;
  }

  close(): void {
    this.afterData(() => this.#sendClose());
    this.closing = true;
  }

  /** Closes without sending what waits. */
  abort(): void {
    this.#dropQueue();
    this.closing = true;
    this.#sendClose();
  }

  refill(): void {
    const used = this.fullWindow - this.#window;
    if (used < this.fullWindow / 4 || !this.listener.wantsMore()) return;
    this.#window += used;
    this.#send(Message.ChannelWindowAdjust, used);
  }

  /** Sends what the window and the socket now allow. */
  resume(): void {
    if (this.#queue.length === 0) return;
    this.#flush();
    this.listener.drained();
  }

  /** `reader` stands after the channel's number. */
  receive(type: number, reader: SshReader): void {
    if (type === Message.ChannelData) this.#receiveData(reader.bytes(), "stdout");
    else if (type === Message.ChannelExtendedData) this.#receiveData(reader.skip(4).bytes(), "stderr");
    else if (type === Message.ChannelWindowAdjust) this.#widen(reader.uint32());
    else if (type === Message.ChannelEof) this.#receiveEof();
    else if (type === Message.ChannelRequest) this.#receiveRequest(reader);
    else if (!this.#closeSent) this.#awaited.settle(type === Message.ChannelSuccess);
  }

  /** The peer has closed the channel. */
  ended(): void {
    if (!this.closing && this.listener.delaysClose?.()) {
      this.#dropQueue();
      this.#eofQueued = true;
      this.#closeDelayed = true;
      this.#awaited.failAll();
      return;
    }
    this.abort();
    this.#awaited.failAll();
    this.listener.closed();
  }

  #dropQueue(): void {
    this.#queue.length = 0;
    this.backlog = 0;
  }

  #receiveData(data: Buffer, stream: Stream): void {
    this.#window -= data.length;
    if (this.#window < 0) throw new MalformedSsh("data exceeds its channel's window");
    // Not every peer keeps to the size that it was told, and a recording's events must stay small.
    for (let start = 0; start < data.length; start += SSH_LIMITS.packetBytes) {
      const piece = data.subarray(start, start + SSH_LIMITS.packetBytes);
      if (this.closing) this.#discard(piece);
      else this.listener.data(piece, stream);
    }
    this.refill();
  }

  /** A peer that keeps sending and takes nothing would keep the close waiting for ever. */
  #discard(data: Buffer): void {
    this.#discarded += data.length;
    if (this.#discarded > 4 * this.fullWindow) this.abort();
  }

  #receiveEof(): void {
    if (!this.#eofReceived) this.listener.eof();
    this.#eofReceived = true;
  }

  #receiveRequest(reader: SshReader): void {
    const type = reader.text();
    const reply = this.#owed.owe(reader.boolean());
    this.listener.request(type, reader.rest(), reply);
  }

  #widen(bytes: number): void {
    this.remote.window += bytes;
    this.resume();
  }

  #flush(): void {
    const { remote, transport } = this;
    for (let next = this.#queue[0]; next; next = this.#queue[0]) {
      if (typeof next === "function") {
        this.#queue.shift();
        next();
        continue;
      }
      const length = Math.min(next.data.length, remote.window, remote.packetBytes, SSH_LIMITS.packetBytes);
      if (length === 0 || transport.congested) return;
      const head =
        next.stream === "stdout"
          ? message(Message.ChannelData, remote.id, length)
          : message(Message.ChannelExtendedData, remote.id, STDERR_CODE, length);
      transport.send(head, next.data.subarray(0, length));
      remote.window -= length;
      this.backlog -= length;
      if (length === next.data.length) this.#queue.shift();
      else next.data = next.data.subarray(length);
    }
  }

  #sendClose(): void {
    this.#send(Message.ChannelClose);
    this.#closeSent = true;
    if (!this.#closeDelayed) return;
    this.#closeDelayed = false;
    this.listener.closed();
  }

  #send(...[type, ...fields]: Parameters<typeof message>): void {
    if (!this.#closeSent) this.transport.send(message(type, this.remote.id, ...fields));
  }
}
