import type { RequestAudit } from "../../../session/request-audit.ts";
import { Holding } from "../../holding.ts";
import type { Edit } from "./edits.ts";

/** A reply that the client is owed. */
export interface Owed {
  /** Of the command that the upstream was sent. Absent if Gate answers alone. */
  name?: string;
  /** Gate's answer. The upstream's, if it was asked, is dropped. */
  instead?: Buffer;
  audit?: RequestAudit;
  edit?: Edit | undefined;
  /** Its bytes cost no quota. */
  isFree?: boolean;
  isBlocking?: boolean;
  /** For a change of subscriptions, the confirmations still to come. Zero or less stands for all of its kind. */
  confirmations?: number;
  /** For `SELECT`. */
  database?: string;
  /** For `MULTI`. Called if the upstream rejects it, and so has no transaction open. */
  onRejected?: () => void;
}

/** Roughly what an audit event and its verdicts take. */
const BYTES_EACH = 1000;
const DISCARDED = "the transaction was discarded, so this did not run";
const UNANSWERED = "the session ended before the upstream had answered";

const weightOf = ({ audit, instead }: Owed) =>
  BYTES_EACH + 2 * (audit?.description.text.length ?? instead?.length ?? 0);

/** The replies that a client is owed, in the order in which they will come. */
export class OwedReplies {
  readonly memory = new Holding();
  /** Commands that the upstream has queued for `EXEC`. Absent outside a transaction. */
  queued: Owed[] | undefined;
  /** Those of an `EXEC` whose reply is passing, last first. */
  #executed: Owed[] = [];
  #line: Owed[] = [];
  #head = 0;
  #blocking = 0;

  get length(): number {
    return this.#line.length - this.#head + this.#executed.length;
  }

  get first(): Owed | undefined {
    return this.#executed.at(-1) ?? this.#line[this.#head];
  }

  /** Whether one of them may never come. */
  get mayBlock(): boolean {
    return this.#blocking > 0;
  }

  add(owed: Owed): void {
    this.#line.push(owed);
    this.memory.bytes += weightOf(owed);
    if (owed.isBlocking) this.#blocking++;
  }

  /** The first has been answered. */
  settle(): void {
    const owed = this.#shift();
    if (owed) this.#finish(owed);
  }

  /** The first has been answered with `QUEUED`, and its real reply will be part of `EXEC`'s. */
  defer(): void {
    const owed = this.#shift();
    if (!owed) return;
    owed.isBlocking = false;
    this.queued?.push(owed);
  }

  endTransaction({ hasRun }: { hasRun: boolean }): void {
    const queued = this.queued ?? [];
    this.queued = undefined;
    if (hasRun) this.#executed = queued.reverse();
    else for (const owed of queued) this.#finish(owed, DISCARDED);
  }

  abandon(): void {
    this.endTransaction({ hasRun: this.queued !== undefined && this.#line.slice(this.#head).some(isExec) });
    for (let owed = this.#shift(); owed; owed = this.#shift()) this.#finish(owed, UNANSWERED);
    this.memory.release();
  }

  #shift(): Owed | undefined {
    if (this.#executed.length > 0) return this.#executed.pop();
    const owed = this.#line[this.#head];
    if (owed?.isBlocking) this.#blocking--;
    if (2 * ++this.#head >= this.#line.length) [this.#line, this.#head] = [this.#line.slice(this.#head), 0];
    return owed;
  }

  #finish(owed: Owed, error?: string): void {
    this.memory.bytes -= weightOf(owed);
    if (!owed.audit) return;
    owed.audit.error ??= error;
    owed.audit.finish();
  }
}

const isExec = ({ name }: Owed) => name === "exec";
