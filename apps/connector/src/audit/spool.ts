import { randomUUID } from "node:crypto";
import { closeSync, mkdirSync, openSync, readdirSync, statSync, writeSync } from "node:fs";
import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { GateError, messageOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { LIMITS } from "../limits.ts";
import type { AuditEvent, AuditSink } from "./event.ts";

/** A segment is JSON lines, one event each, and travels as one batch. Its name carries the format's version. */
const SUFFIX = ".v1.jsonl";
const SEGMENT_EVENTS = 2000;
const SEGMENT_BYTES = 2 * 1024 * 1024;
const FLUSH_MS = 10;
const RETRY_MS = 1000;

export interface Segment {
  path: string;
  bytes: number;
}

interface OpenSegment extends Segment {
  fd: number;
  events: number;
}

/** Keeps audit events on disk until control has acknowledged them. */
export class Spool implements AuditSink {
  readonly #sealed: Segment[];
  #open: OpenSegment | undefined;
  #unwritten: string[] = [];
  #flushTimer: NodeJS.Timeout | undefined;
  #writeFailed = false;
  backlogBytes = 0;
  /** Called when there is something new to deliver. */
  onWritten = (): void => {};

  constructor(
    private readonly dir: string,
    private readonly logger: Logger,
  ) {
    this.#sealed = findSpooled(dir, SUFFIX);
    for (const { bytes } of this.#sealed) this.backlogBytes += bytes;
  }

  /** Whether a whole batch is waiting, so that there is no point in letting it grow. */
  get hasSealed(): boolean {
    return this.#sealed.length > 0;
  }

  record(event: AuditEvent): void {
    this.#unwritten.push(`${JSON.stringify(event)}\n`);
    this.#flushTimer ??= setTimeout(() => this.#flush(), FLUSH_MS);
  }

  whyFull(): string | undefined {
    if (this.#writeFailed) return "this connector cannot write its audit spool";
    return this.backlogBytes < LIMITS.spoolBytes ? undefined : "this connector's audit spool is full";
  }

  /** The oldest segment. It stays in the spool until it is removed. */
  oldest(): Segment | undefined {
    if (!this.hasSealed) {
      if (!this.#writeFailed) this.#flush();
      this.#seal();
    }
    return this.#sealed[0];
  }

  /** A crash may have cut the last line short. It is returned too, and found unreadable. */
  async read(segment: Segment): Promise<string[]> {
    return (await readFile(segment.path, "utf8")).split("\n").filter(Boolean);
  }

  async remove(segment: Segment): Promise<void> {
    await rm(segment.path, { force: true });
    this.#sealed.splice(this.#sealed.indexOf(segment), 1);
    this.backlogBytes -= segment.bytes;
  }

  close(): void {
    this.#flush();
    clearTimeout(this.#flushTimer);
    this.#seal();
    if (this.#unwritten.length > 0) {
      this.logger.error({ events: this.#unwritten.length }, "stopping with audit events that could not be written");
    }
  }

  #flush(): void {
    clearTimeout(this.#flushTimer);
    this.#flushTimer = undefined;
    if (this.#unwritten.length === 0) return;
    try {
      while (this.#unwritten.length > 0) this.#fillSegment();
      this.#writeFailed = false;
    } catch (error) {
      if (!this.#writeFailed) this.logger.error({ problem: messageOf(error) }, "cannot write the audit spool");
      this.#writeFailed = true;
      // The segment may end in half a line, so nothing more is added to it. Control drops what it gets twice.
      this.#seal();
      this.#flushTimer = setTimeout(() => this.#flush(), RETRY_MS);
    }
    this.onWritten();
  }

  #fillSegment(): void {
    this.#open ??= this.#createSegment();
    const segment = this.#open;
    let count = 0;
    let length = segment.bytes;
    for (const line of this.#unwritten) {
      length += line.length;
      if (segment.events + ++count >= SEGMENT_EVENTS || length >= SEGMENT_BYTES) break;
    }
    const bytes = Buffer.from(this.#unwritten.slice(0, count).join(""));
    for (let offset = 0; offset < bytes.length; ) {
      const written = writeSync(segment.fd, bytes, offset);
      offset += written;
      segment.bytes += written;
      this.backlogBytes += written;
    }
    this.#unwritten.splice(0, count);
    segment.events += count;
    if (segment.events >= SEGMENT_EVENTS || segment.bytes >= SEGMENT_BYTES) this.#seal();
  }

  #createSegment(): OpenSegment {
    const path = join(this.dir, `${Date.now()}-${randomUUID()}${SUFFIX}`);
    return { path, fd: openSync(path, "wx", 0o600), bytes: 0, events: 0 };
  }

  #seal(): void {
    if (!this.#open) return;
    const { fd, path, bytes } = this.#open;
    this.#open = undefined;
    this.#sealed.push({ path, bytes });
    closeSync(fd);
  }
}

/** The files that an earlier run left in a spool, by name. */
export function findSpooled(dir: string, suffix: string): Segment[] {
  let names: string[];
  try {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    names = readdirSync(dir).sort();
  } catch (error) {
    throw new GateError("failed_precondition", `cannot open a spool: ${messageOf(error)}; check data_dir`);
  }
  const foreign = names.find((name) => /\.v\d+\.\w+$/.test(name) && !name.endsWith(suffix));
  if (foreign) {
    throw new GateError("failed_precondition", `${join(dir, foreign)} was written by a newer Gate; upgrade this one`);
  }
  return names
    .filter((name) => name.endsWith(suffix))
    .map((name) => ({ path: join(dir, name), bytes: statSync(join(dir, name)).size }));
}
