import type { Socket } from "node:net";
import { SIGNATURE_ALGORITHMS } from "@gate/shared/crypto/ssh-public-key";
import { messageOf } from "@gate/shared/errors";
import { hangUp } from "../../../net/hang-up.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { noteSpent } from "../../../recording/spent-buffers.ts";
import { SSH_LIMIT, SSH_LIMITS } from "../limits.ts";
import { disconnectMessage, Message, message, SOFTWARE } from "./messages.ts";
import type { Role } from "./roles.ts";
import { ciphers, Protocol } from "./ssh2-internals.ts";

/** Where the payload starts in one of ssh2's packets. */
const PAYLOAD_OFFSET = 5;

/** Must have resolved before the first transport is made. */
export const ciphersLoaded = ciphers.init;

export interface TransportListener {
  /** Must not throw. */
  message(payload: Buffer): void;
  /** No longer `congested`. */
  drained(): void;
  closed(): void;
}

const belongsToSsh2 = (type: number) => type < Message.ServiceRequest || (type >= Message.KexInit && type < 50);

/**
 * RFC 4253 by ssh2: key exchange, encryption and re-keying. The layers above get the messages as they came, because
 * ssh2's own would lose terminal modes, early data and non-UTF-8 bytes, and do not wait for a slow socket.
 */
export class Transport {
  /** The peer's name for its software. */
  software = "";
  /** Why the connection failed, if it did. */
  problem: string | undefined;
  closed = false;
  readonly #protocol: Protocol;
  #listener: TransportListener | undefined;
  readonly #inbox: Buffer[] = [];
  #received = 0;
  #wake = (): void => {};
  /** Set during a key exchange, in which nothing else may be sent. */
  #held: { payloads: Buffer[]; bytes: number } | undefined = { payloads: [], bytes: 0 };
  #hasKeys = false;

  constructor(
    private readonly socket: Socket,
    role: Role,
  ) {
    this.#protocol = new Protocol({
      ...role,
      ident: SOFTWARE,
      onWrite: (data) => this.#write(data),
      onError: (error) => this.#close(error.message),
      onHeader: ({ versions }) => {
        this.software = versions.software;
      },
      onHandshakeComplete: () => this.#keysExchanged(),
      messageHandlers: { DISCONNECT: () => this.#close() },
    });
    this.#takeOverMessages(role);
    socket.on("data", (chunk: Buffer) => this.#parse(chunk));
    socket.on("drain", () => this.#listener?.drained());
    socket.once("end", () => this.#close()).once("close", () => this.#close());
    this.#protocol.start();
  }

  get sessionId(): Buffer {
    return this.#protocol._kex.sessionID;
  }

  get congested(): boolean {
    return this.#held !== undefined || this.socket.writableLength > SSH_LIMITS.backlogBytes;
  }

  /** Resolves after the first key exchange, in which the server has proved its host key. */
  async established(): Promise<void> {
    while (!this.#hasKeys) await this.#change();
  }

  /** The next message of a login. */
  async next(): Promise<Buffer> {
    for (;;) {
      const payload = this.closed ? undefined : this.#inbox.shift();
      if (payload) return payload;
      await this.#change();
    }
  }

  /** Ends the login: from here on messages are pushed, those that came early first. */
  listen(listener: TransportListener): void {
    this.#listener = listener;
    for (const payload of this.#inbox.splice(0)) if (!this.closed) listener.message(payload);
    if (this.closed) listener.closed();
  }

  /** Sends one message, which may be given in pieces. */
  send(...pieces: Buffer[]): void {
    if (this.closed) return;
    if (this.#held) {
      const payload = Buffer.concat(pieces);
      this.#held.payloads.push(payload);
      this.#held.bytes += payload.length;
    } else {
      this.#encrypt(pieces);
    }
    if (this.socket.writableLength + (this.#held?.bytes ?? 0) > SSH_LIMITS.unreadBytes) {
      this.#close(`it has left more unread than ${SSH_LIMIT.unreadBytes}`);
    }
  }

  /** Answers the message that is being handled as RFC 4253 §11.4 asks for an unknown one. */
  unimplemented(): void {
    this.send(message(Message.Unimplemented, (this.#protocol._decipher.inSeqno - 1) >>> 0));
  }

  disconnect(reason?: string, problem?: string): void {
    if (!this.closed && this.software) this.#encrypt([disconnectMessage(reason)]);
    this.#close(problem);
  }

  #takeOverMessages({ server }: Role): void {
    const protocol = this.#protocol;
    const { _onPayload: handle, _onHandshakeComplete: complete } = protocol;
    protocol._onPayload = (payload) => {
      const type = payload[0] ?? 0;
      if (this.closed) return undefined;
      if (type === Message.KexInit) this.#held ??= { payloads: [], bytes: 0 };
      return belongsToSsh2(type) ? handle(payload) : this.#receive(payload);
    };
    protocol._onHandshakeComplete = (...details) => {
      // ssh2 would announce algorithms that Gate refuses, in a list that lacks a comma.
      if (server && !this.#hasKeys && protocol._kex.remoteExtInfoEnabled) {
        protocol._kex.remoteExtInfoEnabled = false;
        this.send(message(Message.ExtInfo, 1, "server-sig-algs", [...SIGNATURE_ALGORITHMS.keys()].join(",")));
      }
      complete(...details);
    };
  }

  #parse(chunk: Buffer): void {
    noteSpent(chunk.length);
    try {
      this.#protocol.parse(chunk, 0, chunk.length);
    } catch (error) {
      const problem = /packet length/.test(messageOf(error))
        ? `a packet is damaged or over ${SSH_LIMIT.messageBytes}: send a long script on standard input`
        : messageOf(error);
      this.disconnect(problem, problem);
    }
  }

  #receive(payload: Buffer): void {
    if (this.#listener) {
      this.#listener.message(payload);
    } else if (payload.length > SSH_LIMITS.loginMessageBytes) {
      const problem = `a login's message may have ${SSH_LIMIT.loginMessageBytes}: check the user name and token`;
      this.disconnect(problem, problem);
    } else if (++this.#received > SSH_LIMITS.loginMessages) {
      const problem = `a login's messages are limited to ${SSH_LIMIT.loginMessages}: offer fewer keys, with IdentitiesOnly`;
      this.disconnect(problem, problem);
    } else {
      this.#inbox.push(payload);
      this.#wake();
    }
  }

  #change(): Promise<void> {
    if (this.closed) return Promise.reject(new PeerClosed());
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  #keysExchanged(): void {
    const payloads = this.#held?.payloads ?? [];
    this.#held = undefined;
    this.#hasKeys = true;
    for (const payload of payloads) this.send(payload);
    this.#wake();
    this.#listener?.drained();
  }

  #encrypt(pieces: Buffer[]): void {
    const cipher = this.#protocol._cipher;
    const packet = cipher.allocPacket(pieces.reduce((length, piece) => length + piece.length, 0));
    let offset = PAYLOAD_OFFSET;
    for (const piece of pieces) offset += piece.copy(packet, offset);
    cipher.encrypt(packet);
  }

  /** A packet comes in up to three writes, and one turn may send many: they leave together. */
  #write(data: Uint8Array): void {
    const { socket } = this;
    if (!socket.writable) return;
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    socket.write(data);
  }

  #close(problem?: string): void {
    if (this.closed) return;
    this.closed = true;
    this.problem = problem;
    hangUp(this.socket);
    this.#wake();
    // Later, since ssh2 may be in the middle of a chunk, and the listener in the middle of sending.
    const listener = this.#listener;
    process.nextTick(() => {
      this.#protocol.cleanup();
      listener?.closed();
    });
  }
}
