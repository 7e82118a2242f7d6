import type { Refusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import type { Session } from "../../../session/session.ts";
import type { Encoding } from "../../../sql/encodings.ts";
import type { PostgresStatement } from "../../../sql/postgres/analyze.ts";
import type { PostgresReader } from "../../../sql/postgres/reader.ts";
import type { Precedents } from "../../../sql/precedents.ts";
import { fieldsOf } from "../errors.ts";
import type { Tenant } from "../pool/tenant.ts";
import { Backend, type ErrorFields, errorMessage, READY_AND_IDLE, TransactionStatus } from "../wire/backend.ts";
import { FLUSH, parse, query, SYNC } from "../wire/frontend.ts";
import type { Aside } from "./aside.ts";
import type { Line } from "./line.ts";
import { ENDS, type Reply, type ReplyQueue } from "./replies.ts";
import type { SessionState } from "./session-state.ts";

/** A syntax error in every version. It is what the upstream's own log shows of a refusal. */
const DOOMED = "refused by gate";
/** Copying or decoding more than this is worth avoiding. */
export const LONG_MESSAGE_BYTES = 1024 * 1024;

/** The way to the upstream: what is sent there, and what is owed back. */
export class Pipeline {
  /** Whether a Bind or Execute was sent since the last Sync, so that a Sync would end the client's implicit transaction. */
  hasUnsyncedWork = false;
  /** Whether the client has begun a run of extended messages and not ended it. */
  isMidGroup = false;
  /** Whether the last thing that was asked of the upstream ends in `ReadyForQuery`. */
  isSynced = true;
  /** Set from sending a `COPY … FROM STDIN` until it has ended, since what the server ignores depends on its state. */
  awaitsCopy = false;
  /** What has been judged aside for the message in hand. */
  asides: Aside[] | undefined;
  /** The long text of the message in hand, which is tried several times. */
  decoded: { bytes: Buffer; encoding: Encoding; text: string } | undefined;
  #batch: Buffer[] | undefined;

  constructor(
    private readonly line: Line,
    /** The line again, if the session is pooled. */
    readonly tenant: Tenant | undefined,
    /** Writes to the client, which must be owed nothing from the upstream. */
    readonly tell: (message: Buffer) => void,
    readonly session: Session,
    readonly state: SessionState,
    readonly replies: ReplyQueue,
    readonly reader: PostgresReader,
    readonly precedents: Precedents<PostgresStatement>,
  ) {}

  get isDrained(): boolean {
    return this.replies.length === 0;
  }

  /** Outside any transaction, with nothing on its way. */
  get isIdle(): boolean {
    return this.isDrained && !this.isMidGroup && this.state.transaction === TransactionStatus.Idle;
  }

  send(message: Buffer, reply?: Reply): void {
    if (reply) {
      this.replies.expect(reply);
      this.isSynced = reply.endsWith === ENDS.ready;
    }
    if (this.#batch) this.#batch.push(message);
    else this.line.socket?.write(message);
  }

  /** What is sent from here until `endBatch` goes out in one write. */
  beginBatch(): void {
    this.#batch ??= [];
  }

  endBatch(): void {
    const batch = this.#batch ?? [];
    this.#batch = undefined;
    const [first] = batch;
    const { socket } = this.line;
    if (batch.some(({ length }) => length > LONG_MESSAGE_BYTES)) for (const message of batch) socket?.write(message);
    else if (first) socket?.write(batch.length === 1 ? first : Buffer.concat(batch));
  }

  flush(): void {
    this.send(FLUSH);
  }

  /**
   * Gets the answers to all that was sent. If nothing has run since the client's last Sync, one of Gate's own also frees
   * the locks that a Parse took, and stops the server's `statement_timeout`.
   */
  settle(): void {
    if (this.hasUnsyncedWork || !this.isMidGroup) {
      this.flush();
      return;
    }
    this.state.syncs++;
    this.send(SYNC, { endsWith: ENDS.ready, isSync: true, hidden: true });
  }

  /** Sends a message that the server answers with `ReadyForQuery`. */
  sendLast(message: Buffer, reply: Reply): void {
    reply.group = this.state.groupSent();
    // After an error the server would skip a Query too, and still wait for a Sync.
    if (reply.isSync) this.isMidGroup = false;
    this.hasUnsyncedWork = false;
    if (this.line.socket) {
      this.send(message, reply);
      return;
    }
    // Without a connection there is no transaction, and only a Sync or a refusal comes this far.
    this.replies.expect(reply);
    this.replies.inspect(READY_AND_IDLE);
    this.tell(READY_AND_IDLE);
  }

  refuse(refusal: Refusal, audit: RequestAudit, asQuery: boolean, statementName?: Buffer): void {
    audit.refuse(refusal);
    this.fail(fieldsOf(refusal, "ERROR"), asQuery, statementName);
  }

  /**
   * Sends a statement that is sure to fail, and swaps the error on its way back. The transaction then aborts, and a
   * pipeline skips ahead, exactly as for an error of the server's own.
   */
  fail(fields: ErrorFields, asQuery: boolean, statementName?: Buffer): void {
    const onError = () => fields;
    const { socket } = this.line;
    if (!socket) this.tell(errorMessage(Backend.ErrorResponse, fields, this.state.encoding.encode));
    if (asQuery) this.sendLast(query(DOOMED), { endsWith: ENDS.ready, onError });
    else {
      if (socket) this.send(parse(statementName ?? "gate_refusal", DOOMED), { endsWith: ENDS.parse, onError });
      // The Bind and Execute that are already behind it must be neither judged nor charged to a quota.
      this.replies.isSkipping = true;
    }
  }
}
