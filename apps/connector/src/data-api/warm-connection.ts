import { isDeepStrictEqual } from "node:util";
import { PeerClosed } from "../net/socket-reader.ts";
import type { ProtocolOptions } from "../protocols/protocol.ts";
import type { SqlStatements } from "../session/cost.ts";
import type { Directory } from "../session/directory.ts";
import { Refusal } from "../session/refusal.ts";
import type { Session } from "../session/session.ts";
import type { Watcher } from "../session/watcher.ts";
import type { ColumnMask } from "../sql/mask-plan.ts";
import { type Connect, type Driver, type Output, Residue } from "./driver.ts";
import { BadRequest, DatabaseError, type Notice, type Statement } from "./job.ts";
import { MemorySocket } from "./memory-socket.ts";

/** A `session` policy may read the clock. */
const READMIT_MS = 1000;

const DRIVERS: Partial<Record<string, () => Promise<{ connect: Connect }>>> = {
  postgres: () => import("./postgres/driver.ts"),
  mysql: () => import("./mysql/driver.ts"),
};

export function speaksSql(protocol: string | undefined): protocol is "postgres" | "mysql" {
  return protocol !== undefined && Object.hasOwn(DRIVERS, protocol);
}

export interface Listener extends Output {
  /** With a notice when a statement begins to wait for review, and without when one is sent. */
  waits(notice?: Notice): void;
}

const IGNORING: Listener = { begin() {}, rows() {}, end() {}, notice() {}, waits() {} };

/** An ordinary session, with its relay and upstream connection, that serves one caller's jobs one after another. */
export class WarmConnection implements Watcher {
  readonly socket = new MemorySocket();
  driver!: Driver;
  #listener = IGNORING;
  #isOwnStatement = false;
  #masks: (readonly (ColumnMask | undefined)[])[] = [];
  #refusal: Refusal | undefined;
  #residue: number = Residue.None;
  #admitted: { directory: object; at: number };

  static async open(session: Session, options: ProtocolOptions): Promise<WarmConnection> {
    const { name, protocol } = session.resource;
    const load = DRIVERS[protocol];
    if (!load) throw new Refusal("unsupported", `"${name}" is no SQL database`);
    const connection = new WarmConnection(session);
    session.watcher = connection;
    try {
      connection.driver = await (await load()).connect(session, connection.socket, options);
    } catch (error) {
      connection.close();
      throw connection.explain(error);
    }
    return connection;
  }

  private constructor(private readonly session: Session) {
    this.#admitted = { directory: session.configuration, at: performance.now() };
  }

  get isOpen(): boolean {
    return this.socket.writable;
  }

  /** Whether a new login would come to the same. */
  stillFits(directory: Directory): boolean {
    const { session } = this;
    const now = performance.now();
    if (directory === this.#admitted.directory && now - this.#admitted.at < READMIT_MS) return this.isOpen;
    this.#admitted = { directory, at: now };
    session.reconsider(directory);
    const isSameUpstream = isDeepStrictEqual(directory.resources.get(session.resource.name), session.resource);
    return this.isOpen && isSameUpstream && !session.isOutgrown;
  }

  /** Without a listener, it is one of the statements that frame a batch. */
  async run(statement: Statement, listener?: Listener): Promise<void> {
    const target = listener ?? IGNORING;
    [this.#listener, this.#isOwnStatement, this.#masks] = [target, !listener, []];
    if (this.isOpen) this.#refusal = undefined;
    try {
      await this.driver.run(statement, {
        begin: (columns) => {
          const masks = columns.length > 0 ? this.#masks.shift() : undefined;
          target.begin(masks ? columns.map((one, at) => (masks[at] ? { ...one, masked: true } : one)) : columns);
        },
        rows: (rows) => target.rows(rows),
        end: (rowCount) => target.end(rowCount),
        notice: (message) => target.notice(message),
      });
    } catch (error) {
      throw this.explain(error);
    } finally {
      this.#listener = IGNORING;
    }
  }

  /** What a driver's failure means. */
  explain(error: unknown): unknown {
    const refusal = this.#refusal;
    if (error instanceof DatabaseError) {
      // A syntax error is better told with the code and the position that the wire gave it.
      const isSyntax = refusal?.kind === "malformed" && !(refusal instanceof BadRequest);
      return isSyntax ? error : (refusal ?? error);
    }
    if (!(error instanceof PeerClosed)) return error;
    const problem = `the upstream of "${this.session.resource.name}" closed the connection`;
    return refusal ?? this.socket.errored ?? new Refusal("unreachable", problem);
  }

  /** Whether it is as good as new afterwards. */
  clean(): boolean | Promise<boolean> {
    const residue = this.#residue;
    this.#residue = Residue.None;
    this.socket.release();
    if (!this.isOpen || residue === Residue.Lasting || this.driver.isInTransaction) return false;
    if (residue === Residue.None) return true;
    return this.driver.reset().then(
      () => this.isOpen,
      () => false,
    );
  }

  /** Stops what runs at the upstream, and closes. */
  abort(refusal: Refusal): void {
    this.session.end(refusal);
    this.close();
  }

  close(): void {
    this.socket.destroy();
  }

  sending(statements: SqlStatements): void {
    if (!this.#isOwnStatement) this.#residue = Math.max(this.#residue, this.driver.vet(statements));
    this.#listener.waits();
  }

  masking(masks: readonly (ColumnMask | undefined)[]): void {
    this.#masks.push(masks);
  }

  waitsForReview(message: string, review: string): void {
    this.#listener.waits({ message, review });
  }

  refused(refusal: Refusal): void {
    this.#refusal ??= refusal;
  }
}
