import { LIMIT, LIMITS } from "../../../limits.ts";
import { expectShortMessages } from "../../../net/busy-socket.ts";
import { hangUp } from "../../../net/hang-up.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { endHolds } from "../../../session/hold.ts";
import { asRefusal, Refusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import type { Connection, Session } from "../../../session/session.ts";
import { cancelJudging } from "../../../sql/aside/judge-aside.ts";
import { SessionCatalog } from "../../../sql/mysql/session-catalog.ts";
import type { Wire } from "../../../trace/wire.ts";
import type { LiveConnection } from "../connections.ts";
import { refusalPacket, StandInError } from "../errors.ts";
import { parseVersion, serverKey } from "../login/greetings.ts";
import type { Client } from "../login/login.ts";
import type { Upstream } from "../login/upstream.ts";
import type { MysqlContext } from "../protocol.ts";
import { MalformedPacket } from "../wire/fields.ts";
import { Command, progressPacket, Status } from "../wire/packets.ts";
import { Commands } from "./commands.ts";
import type { Pipeline } from "./judging.ts";
import { Link } from "./link.ts";
import { SessionState } from "./session-state.ts";

const QUIT = Buffer.of(1, 0, 0, 0, Command.Quit);
const FIRST_SEQUENCE = 0;
/** Time for the last command of a client that has stopped sending to get to the upstream, and be answered. */
const ABANDONED_MS = 1000;

/** Serves a session's commands one after another, with backpressure, and ends it. */
export class Relay implements Connection, LiveConnection {
  readonly id: number;
  readonly upstreamId: number;
  readonly server: string;
  readonly clientIp: string;
  readonly #pipeline: Pipeline;
  readonly #commands: Commands;
  /** The audit event of the command in progress. */
  #running: RequestAudit | undefined;
  #isOpen = false;
  #isClosed = false;
  #shutdown: { refusal: Refusal; timer?: NodeJS.Timeout } | undefined;
  readonly #onDrain = () => this.upstream.socket.resume();
  readonly #onClientGone = () => this.#close();
  #abandonedTimer: NodeJS.Timeout | undefined;
  /** A server stops waiting for a lock, and gives up its own, only once it finds the connection gone. */
  readonly #onClientEnd = () => {
    endHolds(this.session);
    const isLastCommand = () => this.client.channel.queue.bufferedBytes <= QUIT.length;
    this.#abandonedTimer = setInterval(() => isLastCommand() && this.#close(), ABANDONED_MS);
  };

  /** Throws a refusal, having closed the upstream, if the session cannot open. */
  static async start(
    client: Client,
    upstream: Upstream,
    session: Session,
    context: MysqlContext,
    changeUser: (payload: Buffer) => void,
  ) {
    const relay = new Relay(client, upstream, session, context);
    const deadline = setTimeout(() => upstream.socket.destroy(), LIMITS.upstreamLoginMs);
    try {
      await relay.#commands.setUp();
      session.open(relay);
    } catch (error) {
      hangUp(upstream.socket, QUIT);
      throw error instanceof PeerClosed ? relay.#upstreamGone() : error;
    } finally {
      clearTimeout(deadline);
    }
    void relay.#serve(changeUser);
    return relay.#pipeline;
  }

  private constructor(
    private readonly client: Client,
    private readonly upstream: Upstream,
    readonly session: Session,
    private readonly context: MysqlContext,
  ) {
    const { resource, userName } = session;
    [this.id, this.upstreamId] = [client.greeting.connectionId, upstream.greeting.connectionId];
    [this.server, this.clientIp] = [serverKey(resource), client.ip];
    const state = new SessionState(
      new SessionCatalog(context.catalogs, this.server, resource.credentials?.username ?? userName),
      { ...parseVersion(upstream.greeting.version), foldsTableNames: false },
      resource.database ? { database: resource.database, resource: resource.name } : undefined,
      (id) => context.connections.upstreamIdFor(this, id),
      !resource.credentials,
    );
    const link = new Link(upstream.socket, client.channel, (error) => this.#fail(error));
    link.databaseToReport = upstream.databaseToReport;
    const withOwnConnection: Pipeline["withOwnConnection"] = (work) =>
      context.ownConnections.use(session, upstream.isSecure, work);
    const cancelHeld = (id: number) => context.connections.cancelHeld(this, id);
    const tell = (notice: string) => client.showsProgress && client.channel.write(progressPacket(notice));
    this.#pipeline = { session, state, link, precedents: context.precedents, withOwnConnection, cancelHeld, tell };
    this.#commands = new Commands(this.#pipeline, client.preamble);
    upstream.socket.on("close", () => {
      link.fail(new PeerClosed());
      if (this.#isOpen)
        this.#close(link.farewell ?? this.#upstreamGone().message, this.#running ? this.#upstreamGone() : undefined);
    });
  }

  get isRunning(): boolean {
    return this.#running !== undefined;
  }

  terminate(refusal: Refusal): void {
    if (this.#isClosed) return;
    const { session, upstream } = this;
    session.watcher?.refused(refusal);
    // In passthrough Gate has no account of its own, and the server stops when it finds the connection gone.
    if (this.#pipeline.link.isWaiting && session.resource.credentials)
      this.context.ownConnections.kill(session, upstream.isSecure, this.upstreamId).catch(() => {});
    this.#close(refusal.message, refusal);
  }

  terminateWhenIdle(refusal: Refusal): void {
    this.#shutdown = { refusal };
    endHolds(this.session, refusal);
    this.#stopIfIdle();
  }

  wire(): Wire {
    const { socket, queue } = this.client.channel;
    const { state, link } = this.#pipeline;
    return {
      socket,
      encoding: state.encoding,
      backslashEscapes: !state.mode.noBackslashEscapes,
      isBusy: this.isRunning,
      isBetweenMessages: (from) => (from === "client" ? queue.bufferedBytes === 0 : !link.isMidPayload),
      statement: (id) => this.#commands.prepared.find(Number(id)),
    };
  }

  async #serve(changeUser: (payload: Buffer) => void): Promise<void> {
    const { channel } = this.client;
    this.#isOpen = true;
    expectShortMessages(channel.socket);
    expectShortMessages(this.upstream.socket);
    this.context.connections.add(this);
    channel.socket.on("drain", this.#onDrain).on("end", this.#onClientEnd).on("close", this.#onClientGone);
    channel.queue.maxBytes = LIMIT.messageBytes;
    channel.write(this.upstream.welcome);
    try {
      for (
        let payload = await channel.read(FIRST_SEQUENCE);
        !this.#isClosed && payload[0] !== Command.Quit;
        payload = await channel.read(FIRST_SEQUENCE)
      ) {
        if (payload[0] === Command.ChangeUser) {
          this.#endSession();
          changeUser(payload);
          return;
        }
        await this.#run(payload);
        // A client that sends without waiting gets its turn like any other, and cannot pile up answers unread.
        if (channel.queue.bufferedBytes > 0 || channel.socket.writableNeedDrain) await this.#nextTurn();
      }
      this.#close();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    if (error instanceof PeerClosed) this.#close();
    else this.terminate(asRefusal(error, this.context.logger));
  }

  async #run(payload: Buffer): Promise<void> {
    const { state } = this.#pipeline;
    const audit = this.session.request();
    this.#running = audit;
    try {
      const status = (await this.#commands.run(payload, audit))?.status;
      if (status !== undefined) state.isInTransaction = (status & Status.InTransaction) !== 0;
    } catch (error) {
      if (error instanceof PeerClosed || error instanceof MalformedPacket || this.#isClosed) throw error;
      const refusal = asRefusal(error, this.context.logger);
      if (!(refusal instanceof StandInError)) audit.refuse(refusal);
      // An error leaves a MySQL transaction open, so the upstream need not hear of it.
      this.client.channel.write(refusalPacket(refusal, state.resultEncoding.encode));
    }
    this.#running = undefined;
    if (this.#shutdown) this.#stopIfIdle();
  }

  #nextTurn(): Promise<void> {
    const { socket } = this.client.channel;
    return new Promise((resolve) => (socket.writableNeedDrain ? socket.once("drain", resolve) : setImmediate(resolve)));
  }

  #stopIfIdle(): void {
    const shutdown = this.#shutdown;
    if (!shutdown || this.#running) return;
    clearTimeout(shutdown.timer);
    if (!this.#pipeline.state.isInTransaction) this.terminate(shutdown.refusal);
    else shutdown.timer = setTimeout(() => !this.#running && this.terminate(shutdown.refusal), LIMITS.shutdownIdleMs);
  }

  #upstreamGone(): Refusal {
    return new Refusal("unreachable", `the upstream of "${this.session.resource.name}" closed the connection`);
  }

  #close(reason?: string, farewell?: Refusal): void {
    if (this.#isClosed) return;
    const { channel } = this.client;
    const { link, state } = this.#pipeline;
    // An idle client reads it as the answer to its next command.
    if (!this.#running && !(farewell instanceof MalformedPacket)) channel.sequence = 1;
    if (farewell && !link.isMidPayload) channel.write(refusalPacket(farewell, state.resultEncoding.encode));
    hangUp(channel.socket);
    endHolds(this.session, farewell);
    this.#endSession(reason);
  }

  #endSession(reason?: string): void {
    const { link } = this.#pipeline;
    const { socket } = this.upstream;
    this.#isClosed = true;
    cancelJudging(this.session);
    this.#pipeline.state.preparedText.release();
    clearTimeout(this.#shutdown?.timer);
    clearInterval(this.#abandonedTimer);
    this.client.channel.socket
      .off("drain", this.#onDrain)
      .off("end", this.#onClientEnd)
      .off("close", this.#onClientGone);
    this.context.connections.remove(this);
    if (this.#running?.description.text) {
      this.#running.error ??= "the session ended before the upstream had answered";
      this.#running.finish();
    }
    if (link.isWaiting) socket.destroy();
    else hangUp(socket, QUIT);
    this.session.close(reason);
  }
}
