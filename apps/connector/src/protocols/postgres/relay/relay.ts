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
import type { Tenant } from "../pool/tenant.ts";
import type { PostgresContext } from "../protocol.ts";
import { Authentication, authentication, Backend, errorMessage, TransactionStatus } from "../wire/backend.ts";
import { message } from "../wire/fields.ts";
import { MessageQueue, MessageStream } from "../wire/framing.ts";
import { Frontend } from "../wire/frontend.ts";
import { type Ending, type Line, OwnLine } from "./line.ts";
import { Pipeline } from "./pipeline.ts";
import { ReplyQueue } from "./replies.ts";
import { Requests } from "./requests.ts";
import { SessionState } from "./session-state.ts";

/** How much of a client's input is read ahead while a message waits. */
const READ_AHEAD_BYTES = 256 * 1024;

/** What a client is told of its upstream at login. */
export type Welcome = Pick<Upstream, "greeting" | "parameters" | "key" | "database" | "needsReadOnlySet">;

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
    return new Relay(client, upstream, new OwnLine(upstream, session), session, context).#open(upstream);
  }

  static startPooled(client: Socket, welcome: Welcome, tenant: Tenant, session: Session, context: PostgresContext) {
    new Relay(client, welcome, tenant, session, context, tenant).#open(welcome);
  }

  private constructor(
    private readonly client: Socket,
    welcome: Welcome,
    private readonly line: Line,
    private readonly session: Session,
    private readonly context: PostgresContext,
    private readonly tenant?: Tenant,
  ) {
    const serverEncoding = welcome.parameters.get("server_encoding") ?? "UTF8";
    const state = new SessionState(new SessionCatalog(context.catalogs, welcome.database, serverEncoding), tenant);
    for (const [name, value] of welcome.parameters) state.noteSetting(name, value);
    if (welcome.needsReadOnlySet) state.readOnlySet = "due";
    const replies = new ReplyQueue(state, session);
    this.#pipeline = new Pipeline(
      line,
      tenant,
      (bytes) => client.write(bytes),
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
    this.#cancelKey = context.cancelKeys.issue(welcome.key, async () => {
      if (!cancelHolds(session) && !cancelJudging(session)) await line.cancel();
    });
  }

  terminate(refusal: Refusal): void {
    if (this.#isClosed) return;
    this.session.watcher?.refused(refusal);
    this.#close(refusal.message, refusal, "stopped");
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
      backslashEscapes: state.legacyStrings,
      isBusy: !isDrained || this.#isInputHeld,
      isBetweenMessages: (from) => (from === "client" ? this.#input.bufferedBytes === 0 : !this.#output.isMidMessage),
      statement(name) {
        const parse = state.prepared.get(name, state.group)?.parse;
        return parse && { text: parse.written, parameterTypes: parse.parameterTypes };
      },
    };
  }

  #open({ parameters, needsReadOnlySet, greeting }: Welcome): Pipeline {
    try {
      if (parameters.get(READ_ONLY) === "off" && !needsReadOnlySet) this.session.assertWritable();
      this.session.open(this);
    } catch (error) {
      this.context.cancelKeys.revoke(this.#cancelKey);
      this.line.close("answered");
      throw error;
    }
    this.#run(greeting);
    return this.#pipeline;
  }

  #run(greeting: Buffer[]): void {
    const { client, line } = this;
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
    client.on("drain", () => (line.socket ? line.socket.resume() : this.#pump()));
    client.on("close", () => this.#close());
    client.resume();
    line.listen({
      data: (chunk) => this.#receive(chunk),
      drain: () => this.#pump(),
      close: () => this.#upstreamClosed(),
    });
    if (line.socket?.destroyed) this.#upstreamClosed();
    else if (client.destroyed) this.#close();
    else if (client.readableEnded) this.#pump();
  }

  /** Hands the client's messages to `Requests` until one must wait. */
  #pump(): void {
    if (this.#isClosed || this.#nextTurn) return;
    const { client, line } = this;
    this.#pipeline.beginBatch();
    try {
      let turnEnds: number | undefined;
      let next = this.#input.peek();
      // A pooled client that does not read its answers gets no connection for more of them.
      while (
        next &&
        !this.#clientHasLeft &&
        (line.socket || !client.writableNeedDrain) &&
        this.#requests.handle(next)
      ) {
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
    const server = line.socket;
    if (server?.writableNeedDrain || (this.#isInputHeld && this.#input.bufferedBytes > READ_AHEAD_BYTES))
      client.pause();
    else if (client.isPaused()) client.resume();

    if (client.readableEnded && (this.#requests.awaitsReview || this.#requests.awaitsConnection)) this.#close();
    // As at a server, what a client sent before it hung up is still carried out.
    if (client.readableEnded && !this.#isInputHeld) this.#clientHasLeft = true;
    if (this.tenant) this.#endTurn(this.tenant);
    else if (client.readableEnded && !this.#isInputHeld && !server?.writableEnded) server?.end();
  }

  /** A pooled session gives its connection back as soon as nothing of its own is under way there. */
  #endTurn(tenant: Tenant): void {
    if (this.#isClosed) return;
    const [pipeline, requests] = [this.#pipeline, this.#requests];
    const mayLeave = requests.awaitsReview || !requests.isBusy;
    if (mayLeave && this.#output.isBetweenMessages) tenant.giveBack(pipeline, this.#clientHasLeft);
    // A COPY may fail while its data is backed up, and the connection's "drain" would go to its next session.
    if (!tenant.socket && !this.#isInputHeld && this.client.isPaused()) this.client.resume();
    if (this.#clientHasLeft && pipeline.isDrained) this.#close();
    else if (this.#clientHasLeft && !tenant.socket?.writableEnded) tenant.socket?.end();
    else if (this.#shutdown) this.#stopIfIdle();
  }

  #receive(chunk: Buffer): void {
    const { client } = this;
    try {
      this.#output.push(chunk);
    } catch (error) {
      this.terminate(asRefusal(error, this.context.logger));
      return;
    }
    if (client.writableNeedDrain) this.line.socket?.pause();
    if (this.tenant) this.#endTurn(this.tenant);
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

  /** `cutOff` is the ending if the upstream still owes answers. */
  #close(reason?: string, farewell?: Refusal, cutOff: Ending = "abandoned"): void {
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
    this.line.close(isDrained ? "answered" : cutOff);
    replies.abandon();
    this.#requests.abandon();
    this.session.close(reason);
  }
}
