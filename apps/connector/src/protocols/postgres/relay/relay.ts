import type { Socket } from "node:net";
import { LIMIT, LIMITS } from "../../../limits.ts";
import { hangUp } from "../../../net/hang-up.ts";
import { cancelHolds, endHolds } from "../../../session/hold.ts";
import { asRefusal, Refusal } from "../../../session/refusal.ts";
import type { Connection, Session } from "../../../session/session.ts";
import { cancelJudging } from "../../../sql/aside/judge-aside.ts";
import { SessionCatalog } from "../../../sql/postgres/catalog-cache.ts";
import { PostgresReader } from "../../../sql/postgres/reader.ts";
import type { Wire } from "../../../trace/wire.ts";
import { fatal } from "../errors.ts";
import { READ_ONLY, type Upstream } from "../login/upstream.ts";
import type { PostgresContext } from "../protocol.ts";
import { stopBackend } from "../stop-backend.ts";
import { Authentication, authentication, Backend, errorMessage, TransactionStatus } from "../wire/backend.ts";
import { message } from "../wire/fields.ts";
import { MessageQueue, MessageStream } from "../wire/framing.ts";
import { Frontend, TERMINATE } from "../wire/frontend.ts";
import { Pipeline } from "./pipeline.ts";
import { ReplyQueue } from "./replies.ts";
import { Requests } from "./requests.ts";
import { SessionState } from "./session-state.ts";

/** How much of a client's input is read ahead while a message waits. */
const READ_AHEAD_BYTES = 256 * 1024;

/** Moves a session's bytes both ways, with backpressure, and ends it. */
export class Relay implements Connection {
  readonly #pipeline: Pipeline;
  readonly #requests: Requests;
  readonly #input = new MessageQueue(LIMIT.messageBytes);
  readonly #output: MessageStream;
  readonly #cancelKey: Buffer;
  #isInputHeld = false;
  #clientHasLeft = false;
  #isClosed = false;
  /** Set while a long pipeline gives way to other sessions. */
  #nextTurn: NodeJS.Immediate | undefined;
  #shutdown: { refusal: Refusal; timer?: NodeJS.Timeout } | undefined;

  /** Throws a refusal, having closed the upstream, if the session may no longer open. */
  static start(client: Socket, upstream: Upstream, session: Session, context: PostgresContext): Pipeline {
    const relay = new Relay(client, upstream, session, context);
    try {
      if (upstream.parameters.get(READ_ONLY) === "off" && !upstream.needsReadOnlySet) session.assertWritable();
      session.open(relay);
    } catch (error) {
      context.cancelKeys.revoke(relay.#cancelKey);
      hangUp(upstream.socket, TERMINATE);
      throw error;
    }
    relay.#run();
    return relay.#pipeline;
  }

  private constructor(
    private readonly client: Socket,
    private readonly upstream: Upstream,
    private readonly session: Session,
    private readonly context: PostgresContext,
  ) {
    const serverEncoding = upstream.parameters.get("server_encoding") ?? "UTF8";
    const state = new SessionState(new SessionCatalog(context.catalogs, upstream.database, serverEncoding));
    for (const [name, value] of upstream.parameters) state.noteSetting(name, value);
    if (upstream.needsReadOnlySet) state.readOnlySet = "due";
    const replies = new ReplyQueue(state, session);
    this.#pipeline = new Pipeline(
      upstream.socket,
      session,
      state,
      replies,
      new PostgresReader(state, context.analyses),
      context.precedents,
    );
    const notify = (M: string) =>
      client.write(
        errorMessage(Backend.NoticeResponse, { S: "NOTICE", V: "NOTICE", C: "00000", M }, state.encoding.encode),
      );
    const wake = () => this.#pump();
    this.#requests = new Requests(this.#pipeline, context.logger, wake, notify);
    this.#output = new MessageStream(
      {
        passes: (type, size) => replies.passes(type, size),
        rewriterOf: (type) => replies.rewriterOf(type),
        inspect: (received) => replies.inspect(received),
        send: (bytes) => this.#isClosed || client.write(bytes),
      },
      LIMIT.heldReplyBytes,
    );
    this.#cancelKey = context.cancelKeys.issue(upstream.key, async () => {
      if (!cancelHolds(session) && !cancelJudging(session)) await upstream.cancel();
    });
  }

  terminate(refusal: Refusal): void {
    if (this.#isClosed) return;
    this.session.watcher?.refused(refusal);
    this.#close(refusal.message, refusal, () => stopBackend(this.session, this.upstream));
  }

  terminateWhenIdle(refusal: Refusal): void {
    this.#shutdown = { refusal };
    endHolds(this.session, refusal);
    this.#stopIfIdle();
  }

  wire(): Wire {
    const { state, isDrained } = this.#pipeline;
    return {
      socket: this.client,
      encoding: state.encoding,
      isBusy: !isDrained || this.#isInputHeld,
      isBetweenMessages: (from) => (from === "client" ? this.#input.bufferedBytes === 0 : !this.#output.isMidMessage),
      statement(name) {
        const parse = state.prepared.get(name, state.group)?.parse;
        return parse && { text: parse.written, parameterTypes: parse.parameterTypes };
      },
    };
  }

  #run(): void {
    const { client } = this;
    const { socket: server, greeting } = this.upstream;
    const key = message(Backend.BackendKeyData, this.#cancelKey);
    client.write(
      Buffer.concat([
        authentication(Authentication.Ok),
        ...greeting.splice(0, greeting.length - 1),
        key,
        ...greeting.splice(0),
      ]),
    );

    client.on("data", (chunk: Buffer) => {
      this.#input.push(chunk);
      this.#pump();
    });
    client.on("end", () => this.#pump());
    client.on("drain", () => server.resume());
    client.on("close", () => this.#close());
    server.on("data", (chunk: Buffer) => this.#receive(chunk));
    server.on("drain", () => this.#pump());
    server.on("close", () => this.#upstreamClosed());
    client.resume();
    server.resume();
    if (server.destroyed) this.#upstreamClosed();
    else if (client.destroyed) this.#close();
    else if (client.readableEnded) this.#pump();
  }

  /** Hands the client's messages to `Requests` until one must wait. */
  #pump(): void {
    if (this.#isClosed || this.#nextTurn) return;
    const { client } = this;
    const server = this.upstream.socket;
    this.#pipeline.beginBatch();
    try {
      let turnEnds: number | undefined;
      let next = this.#input.peek();
      while (next && !this.#clientHasLeft && this.#requests.handle(next)) {
        this.#clientHasLeft = next[0] === Frontend.Terminate;
        this.#input.consume(next);
        next = this.#input.peek();
        if (!next) break;
        turnEnds ??= performance.now() + LIMITS.turnMs;
        if (performance.now() < turnEnds) continue;
        this.#nextTurn = setImmediate(() => {
          this.#nextTurn = undefined;
          this.#pump();
        });
        break;
      }
      this.#isInputHeld = next !== undefined;
    } catch (error) {
      this.terminate(asRefusal(error, this.context.logger));
      return;
    } finally {
      this.#pipeline.endBatch();
    }
    if (server.writableNeedDrain || (this.#isInputHeld && this.#input.bufferedBytes > READ_AHEAD_BYTES)) client.pause();
    else if (client.isPaused()) client.resume();

    if (client.readableEnded && this.#requests.awaitsReview) this.#close();
    // As at a server, what a client sent before it hung up is still carried out.
    if (client.readableEnded && !this.#isInputHeld && !server.writableEnded) {
      this.#clientHasLeft = true;
      server.end();
    }
  }

  #receive(chunk: Buffer): void {
    const { client } = this;
    try {
      this.#output.push(chunk);
    } catch (error) {
      this.terminate(asRefusal(error, this.context.logger));
      return;
    }
    if (client.writableNeedDrain) this.upstream.socket.pause();
    if (this.#isInputHeld) this.#pump();
    if (this.#shutdown) this.#stopIfIdle();
  }

  #stopIfIdle(): void {
    const shutdown = this.#shutdown;
    const { isDrained, isMidGroup, state } = this.#pipeline;
    if (!shutdown || !isDrained || this.#requests.isBusy) return;
    if (!isMidGroup && state.transaction === TransactionStatus.Idle) {
      this.terminate(shutdown.refusal);
      return;
    }
    clearTimeout(shutdown.timer);
    shutdown.timer = setTimeout(
      () => this.#pipeline.isDrained && this.terminate(shutdown.refusal),
      LIMITS.shutdownIdleMs,
    );
  }

  #upstreamClosed(): void {
    const { fatalError } = this.#pipeline.replies;
    if (fatalError || this.#clientHasLeft) {
      this.#close(fatalError);
      return;
    }
    const refusal = new Refusal("unreachable", `the upstream of "${this.session.resource.name}" closed the connection`);
    this.#close(refusal.message, refusal);
  }

  /** `cutOff` closes an upstream that still owes answers. */
  #close(reason?: string, farewell?: Refusal, cutOff: () => unknown = () => this.upstream.socket.destroy()): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#pipeline.endBatch();
    const { state, replies, isDrained } = this.#pipeline;
    clearTimeout(this.#shutdown?.timer);
    endHolds(this.session, farewell);
    cancelJudging(this.session);
    for (const { holding } of [this.#input, state.prepared, state.cursors]) holding.release();
    this.context.cancelKeys.revoke(this.#cancelKey);
    if (state.catalog.hasOwnChanges) state.catalog.noteCommittedChange();
    state.catalog.liftWarning();
    hangUp(this.client, farewell && !this.#output.isMidMessage ? fatal(farewell, state.encoding.encode) : undefined);
    if (isDrained) hangUp(this.upstream.socket, TERMINATE);
    else cutOff();
    replies.abandon();
    this.#requests.abandon();
    this.session.close(reason);
  }
}
