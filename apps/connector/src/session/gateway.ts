import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "@gate/shared/logger";
import type { AuditSink } from "../audit/event.ts";
import { LIMIT, LIMITS } from "../limits.ts";
import type { Metrics } from "../metrics.ts";
import { PeerClosed } from "../net/socket-reader.ts";
import type { RecordingStore } from "../recording/store.ts";
import type { TraceSource } from "../trace/wire.ts";
import type { Directory } from "./directory.ts";
import { FailedLogins } from "./failed-logins.ts";
import { Login, type LoginAttempt } from "./login.ts";
import { asRefusal, Refusal } from "./refusal.ts";
import type { ReviewDesk } from "./review-desk.ts";
import type { Connection, Session } from "./session.ts";
import { SessionAudit } from "./session-audit.ts";

export const SHUTTING_DOWN = "this connector is shutting down";

export interface Services {
  audit: AuditSink;
  recordings: RecordingStore;
  /** Absent when standalone. */
  reviews?: ReviewDesk | undefined;
  metrics: Metrics;
  logger: Logger;
  /** Whether clients must use TLS, in the protocols that have it. */
  requiresTls: boolean;
  /** How long a configuration may go unconfirmed by control. Absent when standalone. */
  maxStaleMs?: number | undefined;
}

/** What it takes to list a session, and to end it. */
export type ListedSession = Pick<Session, "id" | "userName" | "access" | "client" | "startedAt" | "end"> & {
  resource: Pick<Session["resource"], "name" | "protocol">;
  /** Set on a worker's session. */
  traces?: TraceSource;
};

/** Where every protocol's sessions begin. It holds the configuration in force and the sessions that are open. */
export class Gateway {
  readonly sessions = new Map<Session, Connection>();
  readonly ready: Promise<void>;
  /** Called when a session has opened or closed. */
  onSessionsChanged = (): void => {};
  /** The sessions of workers, by id. */
  readonly #elsewhere = new Map<string, ListedSession>();
  readonly #sessionCounts = new Map<string, number>();
  readonly #failedLogins: FailedLogins;
  #becomeReady = (): void => {};
  #onEmpty = (): void => {};
  #directory: Directory | undefined;
  #confirmedAt = -Infinity;
  #stopping = false;

  constructor(readonly services: Services) {
    this.#failedLogins = new FailedLogins(services);
    this.ready = new Promise((resolve) => {
      this.#becomeReady = resolve;
    });
  }

  get version(): number {
    return this.#directory?.version ?? 0;
  }

  /** Absent until the first configuration is in force. */
  get sshHostKeySeed(): Uint8Array | undefined {
    return this.#directory?.sshHostKeySeed;
  }

  resourceNamed(name: string): Session["resource"] | undefined {
    return this.#directory?.resources.get(name);
  }

  get sessionCount(): number {
    return this.sessions.size + this.#elsewhere.size;
  }

  listSessions(): ListedSession[] {
    return [...this.sessions.keys(), ...this.#elsewhere.values()];
  }

  /** Infinity until there is a configuration. */
  get unconfirmedMs(): number {
    return performance.now() - this.#confirmedAt;
  }

  /** Puts a configuration in force, for open sessions too. One from the cache has an age. */
  apply(directory: Directory, ageMs = 0): void {
    this.#directory = directory;
    this.#confirmedAt = performance.now() - ageMs;
    for (const session of this.sessions.keys()) session.reconsider(directory);
    this.#becomeReady();
  }

  /** Control has just said that nothing newer exists. */
  confirmCurrent(): void {
    this.#confirmedAt = performance.now();
  }

  /** Why a new session would be refused, if it would. */
  whyClosed(): string | undefined {
    const { maxStaleMs = Infinity, audit } = this.services;
    if (this.#stopping) return SHUTTING_DOWN;
    if (!this.#directory) return "this connector has not yet had its configuration from control";
    if (this.unconfirmedMs > maxStaleMs) {
      return "this connector has been cut off from control for longer than max_stale";
    }
    return audit.whyFull();
  }

  directoryForLogin(): Directory {
    const reason = this.whyClosed();
    if (reason || !this.#directory) throw new Refusal("unavailable", `${reason}: try again, or use another`);
    return this.#directory;
  }

  /** Runs a protocol's login. Whatever stops it is audited and thrown as a refusal, unless the client just left. */
  async admit<T>(attempt: LoginAttempt, steps: (login: Login) => Promise<T> | T): Promise<T> {
    let login: Login | undefined;
    try {
      login = new Login(this, attempt);
      if (this.services.requiresTls && !attempt.client.tls && !attempt.hasOwnEncryption) {
        throw new Refusal("needs_tls", "this connector requires TLS: turn it on in your client");
      }
      const begun = login;
      return await this.#failedLogins.paced(attempt, begun, () => steps(begun));
    } catch (error) {
      if (error instanceof PeerClosed) throw error;
      const refusal = asRefusal(error, this.services.logger);
      await this.#failedLogins.refused(attempt, login, login?.audit ?? this.#auditOf(attempt), refusal);
      throw refusal;
    }
  }

  #auditOf({ login, protocol, client }: LoginAttempt): SessionAudit {
    return new SessionAudit(this.services, { identity: login, resource: "", protocol, client_ip: client.ip });
  }

  assertRoomFor(userName: string): void {
    if ((this.#sessionCounts.get(userName) ?? 0) < LIMITS.sessionsByIdentity) return;
    const problem = `"${userName}" has too many connections to this connector: the limit is ${LIMIT.sessionsByIdentity}`;
    throw new Refusal("busy", `${problem}. Close some`);
  }

  /** Called just before `remember`. */
  claimPlace(session: Session): void {
    this.assertRoomFor(session.userName);
  }

  rememberElsewhere(session: ListedSession): void {
    this.assertRoomFor(session.userName);
    this.#count(session, 1);
    this.#elsewhere.set(session.id, session);
    this.onSessionsChanged();
  }

  forgetElsewhere(id: string): void {
    const session = this.#elsewhere.get(id);
    if (session) this.#count(session, -1);
    this.#elsewhere.delete(id);
    this.onSessionsChanged();
  }

  #count({ userName }: ListedSession, change: number): void {
    const count = (this.#sessionCounts.get(userName) ?? 0) + change;
    if (count > 0) this.#sessionCounts.set(userName, count);
    else this.#sessionCounts.delete(userName);
  }

  remember(session: Session, connection: Connection): void {
    if (!this.sessions.has(session)) this.#count(session, 1);
    this.sessions.set(session, connection);
    this.onSessionsChanged();
  }

  forget(session: Session): void {
    if (this.sessions.delete(session)) this.#count(session, -1);
    this.onSessionsChanged();
    if (this.sessions.size === 0) this.#onEmpty();
  }

  /** Admits nobody more, lets running requests finish for a while, and ends every session. */
  async drain(): Promise<void> {
    this.#stopping = true;
    this.#failedLogins.summarise();
    if (this.sessions.size === 0) return;
    const refusal = new Refusal("shutdown", `${SHUTTING_DOWN}: connect again`);
    const empty = new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
    });
    for (const connection of this.sessions.values()) connection.terminateWhenIdle(refusal);
    await Promise.race([empty, sleep(LIMITS.shutdownMs, undefined, { ref: false })]);
    for (const connection of this.sessions.values()) connection.terminate(refusal);
  }
}
