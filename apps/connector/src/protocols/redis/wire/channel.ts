import type { Socket } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { LIMITS } from "../../../limits.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { Holding, pushChunk } from "../../holding.ts";
import { REDIS_LIMIT, REDIS_LIMITS } from "../limits.ts";
import type { Command } from "./command.ts";
import { CommandReader } from "./command-reader.ts";

/** A client's commands. It outlives a session, since `AUTH` and `RESET` give the connection another. */
export class Channel {
  readonly reader = new CommandReader(REDIS_LIMIT.loginMessageBytes);
  /** Called when there may be more to read, room to write, or no more of either. */
  onChange = (): void => {};
  /** Whether the client has sent all that it will. */
  hasEnded = false;
  readonly #holding = new Holding();
  /** What the reader has not yet asked for. */
  readonly #ahead: Buffer[] = [];
  #aheadBytes = 0;

  constructor(readonly socket: Socket) {
    const end = () => {
      this.hasEnded = true;
      this.onChange();
    };
    socket.on("end", end).on("close", end);
    socket.on("close", () => this.#holding.release());
    socket.on("drain", () => this.onChange());
    socket.on("data", (chunk: Buffer) => {
      pushChunk(this.#ahead, chunk);
      this.#aheadBytes += chunk.length;
      this.#holding.bytes += chunk.length;
      if (this.#aheadBytes > REDIS_LIMITS.readAheadBytes) socket.pause();
      this.onChange();
    });
  }

  /** Undefined until a whole one has come. */
  next(): Command | undefined {
    for (;;) {
      const command = this.reader.next();
      if (command) return command;
      this.#holding.bytes = this.reader.bufferedBytes + this.#aheadBytes;
      const chunk = this.#ahead.shift();
      if (!chunk) break;
      this.#aheadBytes -= chunk.length;
      this.reader.push(chunk);
    }
    this.#holding.assertRoomFor(0);
    this.socket.resume();
    return undefined;
  }

  /** Takes in more of the commands that must wait, as far as there is room. */
  readOn(): void {
    if (this.#aheadBytes < LIMITS.messageBytes && this.#holding.hasRoomFor(0)) this.socket.resume();
  }

  /** For the lock-step of a login. A client that leaves its replies unread gets no further. */
  async read(): Promise<Command> {
    // A stranger's long pipeline must not keep the event loop.
    if (this.reader.bufferedBytes + this.#aheadBytes > 0) await nextTurn();
    while (this.socket.writable) {
      if (!this.socket.writableNeedDrain) {
        const command = this.next();
        if (command) return command;
        if (this.hasEnded) break;
      }
      await new Promise<void>((resolve) => {
        this.onChange = resolve;
      });
    }
    throw new PeerClosed();
  }

  write(bytes: Buffer): void {
    if (this.socket.writable) this.socket.write(bytes);
  }
}
