import { randomInt } from "node:crypto";
import type { Socket } from "node:net";
import { LIMITS } from "../../../limits.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import type { Judged } from "../../../sql/analysis.ts";
import type { PostgresStatement } from "../../../sql/postgres/analyze.ts";
import { Residue } from "../../../sql/postgres/residue.ts";
import type { Ending, Line, LineListener } from "../relay/line.ts";
import type { Pipeline } from "../relay/pipeline.ts";
import type { Welcome } from "../relay/relay.ts";
import { stopBackend } from "../stop-backend.ts";
import { parameterStatus, READY_AND_IDLE, readParameterStatus, TransactionStatus } from "../wire/backend.ts";
import { int32 } from "../wire/fields.ts";
import type { StartupParameters } from "../wire/startup.ts";
import { PooledConnection } from "./connection.ts";
import { Footprint } from "./footprint.ts";
import type { Pool } from "./pool.ts";
import type { Pools } from "./pools.ts";
import { type Settings, type Want, wantOf } from "./profile.ts";
import type { Waiter } from "./queue.ts";
import { Reported } from "./reported.ts";
import { Statements } from "./statements.ts";

/** After this long, a session whose pipeline never runs dry lets those that wait have their turn. */
const TURN_MS = 50;
/** Above any real process id, so that `pg_terminate_backend` with a made-up one hits nothing. */
const PROCESS_IDS = [2 ** 30, 2 ** 31] as const;

const CANCELLED = new Refusal("cancelled", "the request was cancelled while it waited for a pooled connection");

/** A session's use of a pool: it holds a connection for each transaction, or for as long as it has state there. */
export class Tenant implements Line {
  socket: Socket | undefined;
  readonly footprint = new Footprint();
  readonly statements = new Statements(() => this.#held);
  readonly #want: Want;
  readonly #firstSettings: Settings;
  readonly #pool: Pool;
  #configuration: object;
  #connection: PooledConnection | undefined;
  #waiter: Waiter | undefined;
  #listener: LineListener | undefined;
  /** What the client has been told. */
  #told = new Reported(new Map());
  #takenAt = 0;

  constructor(
    pools: Pools,
    private readonly session: Session,
    asked: StartupParameters,
  ) {
    this.#want = wantOf(session, asked);
    this.#firstSettings = this.#want.settings;
    this.#configuration = session.configuration;
    this.#pool = pools.of(session.resource);
  }

  get #held(): PooledConnection {
    if (!this.#connection) throw new Error("a pooled session acted without a connection");
    return this.#connection;
  }

  /** A login takes a connection only if none has its profile, for the server to check the database and the parameters. */
  async welcome(client: Socket): Promise<Welcome> {
    const alike = this.#pool.find(({ profile }) => profile === this.#want.profile);
    const { upstream, greeted } = alike ?? (await this.#borrow(client));
    const name = this.#firstSettings.application_name;
    this.#told = name === undefined ? greeted : greeted.with(parameterStatus("application_name", name));
    const greeting = [...this.#told.messages.values(), READY_AND_IDLE];
    return { ...upstream, greeting, key: int32(randomInt(...PROCESS_IDS)) };
  }

  listen(listener: LineListener): void {
    this.#listener = listener;
  }

  /** Whether it has a connection now. */
  take(pipeline: Pipeline): boolean {
    if (this.#connection) return true;
    if (this.#configuration !== this.session.configuration) {
      this.#configuration = this.session.configuration;
      this.#pool.refresh();
    }
    const connection = this.#pool.take(this.#want);
    if (connection) this.#attach(connection, pipeline);
    return connection !== undefined;
  }

  /** Whether a connection that this identity is using has such a statement. */
  knowsCopy(name: string): boolean {
    const { kind } = this.#want;
    return this.#pool.find((one) => one.kind === kind && one.copies.has(name)) !== undefined;
  }

  wait(pipeline: Pipeline, done: (refusal?: Refusal) => void): void {
    this.#waiter = this.#pool.wait(this.#want, (outcome) => {
      this.#waiter = undefined;
      if (outcome instanceof PooledConnection) this.#attach(outcome, pipeline);
      if (outcome instanceof Refusal && outcome.kind === "shutdown") this.session.end(outcome);
      else done(outcome instanceof Refusal ? outcome : undefined);
    });
  }

  shouldGiveWay({ isDrained, isMidGroup, state }: Pipeline): boolean {
    if (isDrained || isMidGroup || state.transaction !== TransactionStatus.Idle || this.footprint.pins) return false;
    return this.#pool.waiting > 0 && performance.now() - this.#takenAt > TURN_MS;
  }

  /** Lets the connection go, if the server is between transactions and the session has no state there. */
  giveBack(pipeline: Pipeline, isLeaving: boolean): void {
    const connection = this.#connection;
    if (!connection || !isAtRest(pipeline)) return;
    const { residue, pins } = this.footprint;
    connection.isPinned = pins && !isLeaving;
    if (connection.isPinned) return;
    if (residue === Residue.Possible && !isLeaving) {
      this.footprint.inspect(pipeline, (settings) => {
        connection.settings = settings;
        this.#want.settings = { ...this.#firstSettings, ...settings };
      });
      return;
    }
    connection.isSpoiled ||= residue === Residue.Unknown;
    connection.needsReset ||= residue !== Residue.None || connection.copies.underOwnNames.size > 0;
    connection.view = pipeline.state.catalog.view;
    connection.readOnlySet = pipeline.state.readOnlySet;
    this.#detach(connection);
    this.#pool.release(connection);
  }

  async cancel(): Promise<void> {
    const connection = this.#connection;
    if (this.#waiter) this.#pool.refuse(this.#waiter, CANCELLED, "cancelled");
    if (!connection) return;
    // The request may arrive late, and must then find no other session's statement.
    connection.isSpoiled = true;
    await connection.upstream.cancel();
  }

  /** A connection that could be given back has been. Closing any other rolls back and frees all that the session had. */
  close(ending: Ending): void {
    const connection = this.#connection;
    if (this.#waiter) this.#pool.withdraw(this.#waiter);
    if (!connection) return;
    this.#detach(connection);
    connection.isSpoiled = true;
    // A backend that ran on would count against the server's connections, and no longer against the pool's.
    if (ending === "answered" || connection.upstream.socket.destroyed) void connection.close();
    else stopBackend(this.session, connection.upstream);
  }

  statementSent(statement: Judged<PostgresStatement>): void {
    this.footprint.noteSent(statement);
    for (const { kind, name } of statement.forgets ?? []) {
      if (kind !== "prepared") continue;
      const { copies } = this.#held;
      if (name === undefined) copies.distrust();
      else copies.distrustOwnName(name);
    }
  }

  statementCompleted(statement: Judged<PostgresStatement>): void {
    const connection = this.#connection;
    if (!connection || !statement.forgets) return;
    const { underOwnNames } = connection.copies;
    for (const { kind, name } of statement.forgets) if (kind === "prepared" && name) underOwnNames.delete(name);
    if (!this.footprint.isClearedBy(statement)) return;
    [connection.settings, connection.needsReset] = [{}, true];
    this.#want.settings = this.#firstSettings;
  }

  /** The client is being sent this `ParameterStatus`. */
  noteStatus(name: string, value: string, message: Buffer): void {
    const connection = this.#connection;
    if (!connection) return;
    this.#told = connection.reported = connection.reported.with(message);
    // A function that first ran under this stays compiled so, and no other session's analysis would expect that.
    connection.isSpoiled ||= name === "standard_conforming_strings" && value === "off";
  }

  #borrow(client: Socket): Promise<PooledConnection> {
    return new Promise((resolve, reject) => {
      const leave = () => {
        this.#pool.withdraw(waiter);
        reject(new PeerClosed());
      };
      const done: Waiter["done"] = (outcome) => {
        client.off("close", leave);
        if (outcome instanceof Refusal) return reject(outcome);
        resolve(outcome);
        this.#pool.release(outcome);
      };
      // The login's own deadline would not name the cause.
      const waiter = this.#pool.wait(this.#want, done, LIMITS.loginMs / 2);
      client.once("close", leave);
    });
  }

  #attach(connection: PooledConnection, pipeline: Pipeline): void {
    const { state } = pipeline;
    this.#connection = connection;
    // What was answered without a connection has begun nothing at this one.
    pipeline.isMidGroup = false;
    this.socket = connection.upstream.socket;
    this.#takenAt = performance.now();
    this.footprint.clear();
    connection.listener = this.#listener;
    state.epoch++;
    state.readOnlySet = connection.readOnlySet;
    state.catalog.moveTo(connection.view);
    if (connection.reported.key === this.#told.key) return;
    for (const message of connection.reported.newsTo(this.#told)) {
      state.noteSetting(...readParameterStatus(message));
      pipeline.tell(message);
    }
    this.#told = connection.reported;
  }

  #detach(connection: PooledConnection): void {
    this.socket?.resume();
    this.#connection = this.socket = connection.listener = undefined;
  }
}

function isAtRest({ isDrained, isSynced, state, replies }: Pipeline): boolean {
  const isOutside = state.transaction === TransactionStatus.Idle;
  return isDrained && isSynced && isOutside && !replies.isSkipping && replies.fatalError === undefined;
}
