import type { Socket } from "node:net";
import { LIMIT, LIMITS } from "../../../limits.ts";
import { expectShortMessages } from "../../../net/busy-socket.ts";
import { hangUp } from "../../../net/hang-up.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { endHolds } from "../../../session/hold.ts";
import { asRefusal, Refusal } from "../../../session/refusal.ts";
import type { Connection, Session } from "../../../session/session.ts";
import { refusalReply } from "../errors.ts";
import { isLogin } from "../login/hello.ts";
import type { Upstream } from "../login/upstream.ts";
import type { Channel } from "../wire/channel.ts";
import type { Command } from "../wire/command.ts";
import { Replies } from "./replies.ts";
import { Requests } from "./requests.ts";

/** Moves a session's commands and replies, with backpressure both ways, and ends it. */
export class Relay implements Connection {
  readonly replies: Replies;
  readonly requests: Requests;
  readonly #upstream: Socket;
  /** Set while the client's commands are this relay's to read. */
  #serving: { resolve(command: Command): void; reject(error: Error): void } | undefined;
  /** What comes next, once every reply has gone out: a command for the login, or the end. */
  #last: Command | Refusal | undefined;
  #isHeld = false;
  #isYielding = false;
  #isClosed = false;
  #shutdown: { refusal: Refusal; timer?: NodeJS.Timeout } | undefined;

  /** Throws a refusal, having closed the upstream, if the session cannot open. */
  constructor(
    private readonly client: Channel,
    { socket, table, version, database }: Upstream,
    readonly session: Session,
  ) {
    this.#upstream = socket;
    this.replies = new Replies(session, client, version, database);
    this.requests = new Requests(session, table, socket, this.replies);
    try {
      session.open(this);
    } catch (error) {
      socket.destroy();
      throw error;
    }
    expectShortMessages(client.socket);
    expectShortMessages(socket);
    socket.on("data", (chunk: Buffer) => this.#onReplies(chunk)).on("drain", this.#advance);
    socket.on("close", () => {
      if (client.hasEnded) this.#close();
      else
        this.terminate(new Refusal("unreachable", `the upstream of "${session.resource.name}" closed the connection`));
    });
  }

  /** Serves until a command comes that is the login's to answer. Rejects with `PeerClosed` once the session has ended. */
  serve(): Promise<Command> {
    return new Promise((resolve, reject) => {
      if (this.#isClosed) throw new PeerClosed();
      this.#serving = { resolve, reject };
      this.client.reader.maxBytes = LIMIT.messageBytes;
      this.client.onChange = this.#advance;
      this.#advance();
    });
  }

  terminate(refusal: Refusal): void {
    this.#close(refusal);
  }

  terminateWhenIdle(refusal: Refusal): void {
    this.#shutdown = { refusal };
    endHolds(this.session, refusal);
    this.#advance();
  }

  /** Ends the session, and leaves the client's connection open. */
  release(refusal?: Refusal): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    clearTimeout(this.#shutdown?.timer);
    endHolds(this.session, refusal);
    // A server gives up a blocked command, and those behind it, as soon as it finds the connection gone.
    if (refusal) this.#upstream.destroy();
    else hangUp(this.#upstream);
    this.replies.close();
    this.session.close(refusal?.message);
  }

  #close(refusal?: Refusal): void {
    if (this.#isClosed) return;
    const { isMidFrame, owed } = this.replies;
    // Drivers take an error that answers no command for a fault, while after a mere close they quietly connect again.
    const isRoutine = owed.length === 0 && (refusal?.kind === "unreachable" || refusal?.kind === "shutdown");
    hangUp(this.client.socket, refusal && !isMidFrame && !isRoutine ? refusalReply(refusal) : undefined);
    this.release(refusal);
    this.#serving?.reject(new PeerClosed());
  }

  #onReplies(chunk: Buffer): void {
    if (this.#isClosed) return;
    const { socket } = this.client;
    const startedAt = performance.now();
    socket.cork();
    try {
      this.replies.take(chunk);
    } catch (error) {
      this.terminate(asRefusal(error, this.session.logger));
    } finally {
      socket.uncork();
    }
    if (performance.now() - startedAt > LIMITS.turnMs) this.#yield();
    this.#advance();
  }

  #yield(): void {
    this.#isYielding = true;
    setImmediate(() => {
      this.#isYielding = false;
      this.#advance();
    });
  }

  /** Does whatever can be done now. Every event of the session ends in a call of it. */
  readonly #advance = (): void => {
    if (this.#isClosed) return;
    const { client, replies } = this;
    try {
      if (!client.socket.writable) throw new PeerClosed();
      const isStarved = this.#serving !== undefined && this.#takeCommands();
      if (!client.socket.writableNeedDrain) replies.answerOwn();
      if (client.socket.writableNeedDrain || this.#isYielding) this.#upstream.pause();
      else this.#upstream.resume();
      // Many clients write a whole pipeline before they read, and each side would wait for the other for ever.
      if (client.socket.writableNeedDrain && replies.owed.length >= LIMITS.pipelineDepth) client.readOn();
      this.#conclude(isStarved);
    } catch (error) {
      this.#close(error instanceof PeerClosed ? undefined : asRefusal(error, this.session.logger));
    }
  };

  /** Returns whether it stopped for lack of commands. */
  #takeCommands(): boolean {
    const deadline = performance.now() + LIMITS.turnMs;
    this.#upstream.cork();
    try {
      while (this.#mayTake()) {
        const command = this.#nextCommand();
        if (!command) return !this.#last;
        const review = this.requests.take(command);
        if (review) void this.#hold(review);
        if (!this.client.socket.writableNeedDrain) this.replies.answerOwn();
        if (performance.now() > deadline) this.#yield();
      }
      return false;
    } finally {
      this.#upstream.uncork();
    }
  }

  #mayTake(): boolean {
    if (this.#last || this.#isHeld || this.#isYielding || this.#isClosed || this.#upstream.writableNeedDrain)
      return false;
    if (this.#shutdown && !this.requests.isInTransaction) return false;
    const { length, memory } = this.replies.owed;
    return length === 0 || (length < LIMITS.pipelineDepth && memory.hasRoomFor(0));
  }

  #nextCommand(): Command | undefined {
    try {
      const command = this.client.next();
      if (!command) return undefined;
      const { name } = command;
      if (name !== "quit" && name !== "reset" && (this.requests.isInTransaction || !isLogin(command))) return command;
      this.#last = command;
    } catch (error) {
      this.#last = asRefusal(error, this.session.logger);
    }
    return undefined;
  }

  async #hold(review: Promise<void>): Promise<void> {
    this.#isHeld = true;
    await review;
    this.#isHeld = false;
    this.#advance();
  }

  /** Acts on whatever ends the session or hands it back, once its time has come. */
  #conclude(isStarved: boolean): void {
    const { client, replies } = this;
    const [last, shutdown, serving] = [this.#last, this.#shutdown, this.#serving];
    const isIdle = replies.isIdle && !this.#isHeld;
    if (last && isIdle) {
      if (last instanceof Refusal) throw last;
      [this.#last, this.#serving] = [undefined, undefined];
      serving?.resolve(last);
    } else if (client.hasEnded && (this.#isHeld || (isStarved && isIdle))) throw new PeerClosed();
    // Otherwise a blocked command would take an element for a client that has gone.
    else if (client.hasEnded && (isStarved || last) && replies.owed.mayBlock) this.#upstream.end();
    else if (shutdown) {
      if (isIdle && !this.requests.isInTransaction) throw shutdown.refusal;
      clearTimeout(shutdown.timer);
      if (isIdle || replies.owed.mayBlock)
        shutdown.timer = setTimeout(() => this.terminate(shutdown.refusal), LIMITS.shutdownIdleMs);
    }
  }
}
