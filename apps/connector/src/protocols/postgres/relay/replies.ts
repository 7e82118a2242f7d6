import type { RequestAudit } from "../../../session/request-audit.ts";
import type { Session } from "../../../session/session.ts";
import { type ErrorGuard, mergeGuards } from "../../../sql/mask-plan.ts";
import { READ_ONLY } from "../login/upstream.ts";
import { Backend, type ErrorFields, errorMessage, readErrorFields, readParameterStatus } from "../wire/backend.ts";
import { HEADER_BYTES, malformed } from "../wire/fields.ts";
import type { Rewriter } from "../wire/framing.ts";
import { guarded, without } from "./error-guard.ts";
import type { SessionState } from "./session-state.ts";

export type Outcome = "succeeded" | "failed" | "skipped" | "abandoned";

/** What the upstream owes for one message that was sent to it. */
export interface Reply {
  /** The message types that end it. One that ends in `ReadyForQuery` also carries the group that it closes. */
  endsWith: readonly number[];
  group?: number;
  /** Only a Sync ends the skipping that follows an error. */
  isSync?: boolean;
  /** The answer to a message of Gate's own. Errors still reach the client, unless `onError` says otherwise. */
  hidden?: boolean;
  audit?: RequestAudit | undefined;
  guard?: ErrorGuard | undefined;
  /** The upstream got other text than the client sent, so a position in an error would point at the wrong place. */
  hasOtherText?: boolean;
  /** Whether a row, of a result or a `COPY`, may go on unread. */
  passesRow?(size: number): boolean;
  /** Set while the rows of a result are masked. */
  readonly maskRow?: Rewriter | undefined;
  /** Returns what the client gets in the message's place. */
  onMessage?(message: Buffer): Buffer | undefined;
  onError?(fields: ErrorFields): ErrorFields | undefined;
  onEnd?(outcome: Outcome): void;
}

export const ENDS = {
  parse: [Backend.ParseComplete],
  bind: [Backend.BindComplete],
  close: [Backend.CloseComplete],
  describe: [Backend.RowDescription, Backend.NoData],
  execute: [Backend.CommandComplete, Backend.EmptyQueryResponse, Backend.PortalSuspended],
  ready: [Backend.ReadyForQuery],
} as const;

/** Matches the upstream's messages to what was asked of it, in order. */
export class ReplyQueue {
  /** After an error in the extended protocol, everything up to the client's next Sync is dropped. */
  isSkipping = false;
  isCopyingIn = false;
  /** The upstream's last words, if it ended the session. */
  fatalError: string | undefined;
  #replies: (Reply | undefined)[] = [];
  #first = 0;
  #hasFailed = false;

  constructor(
    private readonly state: SessionState,
    private readonly session: Session,
  ) {}

  get length(): number {
    return this.#replies.length - this.#first;
  }

  get #head(): Reply | undefined {
    return this.#replies[this.#first];
  }

  expect(reply: Reply): void {
    this.#replies.push(reply);
  }

  passes(type: number, size: number): boolean {
    return (type === Backend.DataRow || type === Backend.CopyData) && (this.#head?.passesRow?.(size) ?? false);
  }

  rewriterOf(type: number): Rewriter | undefined {
    return type === Backend.DataRow ? this.#head?.maskRow : undefined;
  }

  inspect(message: Buffer): Buffer | undefined {
    const type = message[0] ?? 0;
    if (type === Backend.NotificationResponse) return message;
    if (type === Backend.ParameterStatus) return this.#parameterStatus(message);
    if (type === Backend.NoticeResponse || type === Backend.ErrorResponse) return this.#report(type, message);

    const reply = this.#head;
    const isEnd = reply?.endsWith.includes(type);
    if (!reply || !(isEnd || reply.onMessage || type === Backend.ParameterDescription)) {
      throw malformed(`the upstream sent "${String.fromCharCode(type)}" out of turn`);
    }
    if (type === Backend.CopyInResponse) this.isCopyingIn = true;
    const forwarded = reply.onMessage ? reply.onMessage(message) : message;
    if (type === Backend.ReadyForQuery) this.state.groupAnswered(reply.group ?? -1, message[HEADER_BYTES] ?? 0);
    if (isEnd) this.#end(this.#hasFailed ? "failed" : "succeeded");
    return reply.hidden ? undefined : forwarded;
  }

  /** The session is over, and nothing more will be answered. */
  abandon(): void {
    while (this.#head) this.#end("abandoned");
  }

  #end(outcome: Outcome): void {
    const reply = this.#head;
    this.#replies[this.#first++] = undefined;
    if (this.#first * 2 >= this.#replies.length) {
      this.#replies = this.#replies.slice(this.#first);
      this.#first = 0;
    }
    this.#hasFailed = false;
    reply?.onEnd?.(outcome);
    if (outcome === "failed") reply?.audit?.finish();
  }

  #parameterStatus(message: Buffer): Buffer {
    const [name, value] = readParameterStatus(message);
    this.state.noteSetting(name, value);
    this.state.tenant?.noteStatus(name, value, message);
    if (name !== READ_ONLY || value !== "off") return message;
    if (this.state.readOnlySet) this.state.readOnlySet = "due";
    else this.session.assertWritable();
    return message;
  }

  #report(type: number, message: Buffer): Buffer | undefined {
    const reply = this.#head;
    const { encoding, transactionGuard } = this.state;
    const original = readErrorFields(message, encoding.decode);
    const guard = mergeGuards(reply?.guard, transactionGuard);
    let fields: ErrorFields | undefined = guard ? guarded(original, guard) : original;
    if (reply?.hasOtherText && fields.P !== undefined) fields = without(fields, "P");

    if (type === Backend.ErrorResponse) {
      const summary = `${fields.C}: ${fields.M}`;
      if (reply?.audit) reply.audit.error = summary;
      if (/^(?:FATAL|PANIC)$/.test(fields.V ?? fields.S ?? "")) this.fatalError = summary;
      else if (reply) {
        if (reply.onError) fields = reply.onError(fields);
        this.#fail(reply, fields !== undefined);
      }
    } else if (reply?.hidden) return undefined;
    return fields === original ? message : fields && errorMessage(type, fields, encoding.encode);
  }

  #fail(reply: Reply, clientSawIt: boolean): void {
    this.isCopyingIn = false;
    this.#hasFailed = true;
    if (reply.endsWith === ENDS.ready) return;
    this.#end("failed");
    while (this.#head && !this.#head.isSync) this.#end("skipped");
    // A Sync of Gate's own ends the server's skipping, but a client that saw the error expects it to last.
    const sync = this.#head;
    this.isSkipping = !sync || (sync.hidden === true && clientSawIt);
  }
}
