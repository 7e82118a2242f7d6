import { readFileSync, renameSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { type AuditRecord, decodeSegment } from "@gate/shared/audit/segment";
import { messageOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { LIMIT, LIMITS } from "../limits.ts";
import type { AuditSink, RunningRequest } from "./event.ts";
import { Journal } from "./journal.ts";
import { findSpooled, newSegmentName, SEGMENT_SUFFIX, SegmentFile, type SpooledFile } from "./segment-file.ts";

const FLUSH_MS = 10;
/** A read that has run this long is journalled at the next round, so within twice this. */
const ROUND_MS = 500;

/** Where another process leaves whole segments for the spool to take. */
export const inboxOf = (dir: string) => join(dir, "inbox");

/** Keeps audit events on disk until control has acknowledged them. */
export class Spool implements AuditSink {
  backlogBytes = 0;
  /** What waits in the connector's other spools, which counts towards the limit. */
  bytesElsewhere = 0;
  /** Called when there is something new to deliver. */
  onWritten = (): void => {};
  readonly #sealed: SpooledFile[] = [];
  readonly #journal: Journal;
  readonly #reads = new Set<RunningRequest>();
  readonly #rounds: NodeJS.Timeout;
  #open: SegmentFile | undefined;
  #unwritten: AuditRecord[] = [];
  /** One timer that is wound up again, which costs far less than a new one. */
  readonly #flushTimer = setTimeout(() => this.#isFlushDue && this.#flush(), FLUSH_MS);
  #isFlushDue = false;
  #writeFailed = false;

  constructor(
    private readonly dir: string,
    private readonly fsync: boolean,
    private readonly logger: Logger,
  ) {
    for (const file of findSpooled(dir, SEGMENT_SUFFIX)) this.#queue(file);
    const journalDir = join(dir, "running");
    this.#journal = new Journal(journalDir, fsync);
    this.#recover(findSpooled(journalDir, SEGMENT_SUFFIX));
    this.#rounds = setInterval(() => this.#round(), ROUND_MS).unref();
  }

  /** Whether a whole batch is waiting, so that there is no point in letting it grow. */
  get hasSealed(): boolean {
    return this.#sealed.length > 0;
  }

  record(record: AuditRecord): void {
    this.#unwritten.push(record);
    if (this.#writeFailed || this.#isFlushDue) return;
    this.#isFlushDue = true;
    this.#flushTimer.refresh();
  }

  begin(request: RunningRequest, mayWrite: boolean): boolean {
    if (this.whyFull()) return false;
    if (mayWrite) return this.#attempt(() => this.#journal.add([request]));
    this.#reads.add(request);
    return true;
  }

  end(request: RunningRequest): void {
    if (!this.#reads.delete(request)) this.#journal.remove(request);
  }

  whyFull(): string | undefined {
    if (this.#writeFailed) return "this connector cannot write its audit spool";
    if (this.backlogBytes + this.bytesElsewhere < LIMITS.spoolBytes) return undefined;
    return `this connector's audit spool is full, at its limit of ${LIMIT.spoolBytes}`;
  }

  /** The oldest segment. It stays in the spool until it is removed. */
  oldest(): SpooledFile | undefined {
    if (!this.hasSealed) {
      if (!this.#writeFailed) this.#flush();
      this.#seal();
    }
    return this.#sealed[0];
  }

  async remove(segment: SpooledFile): Promise<void> {
    await rm(segment.path, { force: true });
    this.setAside(segment);
    this.backlogBytes -= segment.bytes;
  }

  /** Leaves a segment on disk, where it still counts, and offers it no more in this run. */
  setAside(segment: SpooledFile): void {
    this.#sealed.splice(this.#sealed.indexOf(segment), 1);
  }

  close(): void {
    clearInterval(this.#rounds);
    this.#flush(true);
    this.#seal();
    if (this.#unwritten.length > 0) {
      this.logger.error({ events: this.#unwritten.length }, "stopping with audit events that could not be written");
    }
  }

  /** A journal's last line may be cut short. That request was never sent. */
  #recover(journals: SpooledFile[]): void {
    for (const { path } of journals) {
      for (const record of decodeSegment(readFileSync(path, "utf8"), JSON.stringify).records)
        this.#unwritten.push(record);
    }
    if (journals.length > 0)
      this.logger.warn("the last run did not stop cleanly: auditing the requests that it was running");
    this.#flush();
    if (!this.#writeFailed) for (const { path } of journals) rmSync(path);
  }

  #round(): void {
    const hadFailed = this.#writeFailed;
    if (this.#unwritten.length === 0 || hadFailed) this.#flush(true);
    if (this.#writeFailed) return;
    const before = Date.now() - ROUND_MS;
    const slow = [...this.#reads].filter(({ startedAt }) => startedAt < before);
    if (slow.length > 0 && this.#attempt(() => this.#journal.add(slow))) {
      for (const request of slow) this.#reads.delete(request);
    }
    this.#takeInbox();
  }

  #takeInbox(): void {
    try {
      for (const { path, bytes } of findSpooled(inboxOf(this.dir), SEGMENT_SUFFIX)) {
        const file = { path: join(this.dir, newSegmentName()), bytes };
        renameSync(path, file.path);
        this.#queue(file);
        this.onWritten();
      }
    } catch (error) {
      this.logger.debug({ problem: messageOf(error) }, "cannot take replayed events");
    }
  }

  #flush(isIdle = false): void {
    this.#isFlushDue = false;
    const records = this.#unwritten;
    let written = 0;
    const succeeded = this.#attempt(() => {
      while (written < records.length) written += this.#fillSegment(records, written);
      this.#journal.compact(isIdle);
    });
    this.#unwritten = records.slice(written);
    if (succeeded) this.#writeFailed = false;
    // Control drops what it gets twice.
    else this.#seal();
    if (written > 0) this.onWritten();
  }

  #attempt(write: () => void): boolean {
    try {
      write();
      return true;
    } catch (error) {
      if (!this.#writeFailed) this.logger.error({ problem: messageOf(error) }, "cannot write the audit spool");
      this.#writeFailed = true;
      return false;
    }
  }

  #fillSegment(records: readonly AuditRecord[], start: number): number {
    this.#open ??= new SegmentFile(this.dir, this.fsync);
    const segment = this.#open;
    const { bytes } = segment;
    try {
      return segment.append(records, start);
    } finally {
      this.backlogBytes += segment.bytes - bytes;
      if (segment.isWholeBatch) this.#seal();
    }
  }

  #queue(file: SpooledFile): void {
    this.#sealed.push(file);
    this.backlogBytes += file.bytes;
  }

  #seal(): void {
    const segment = this.#open;
    this.#open = undefined;
    segment?.close();
    if (segment) this.#sealed.push({ path: segment.path, bytes: segment.bytes });
  }
}
