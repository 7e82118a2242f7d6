import { randomUUID } from "node:crypto";
import { closeSync, fdatasyncSync, fsyncSync, mkdirSync, openSync, readdirSync, statSync, writeSync } from "node:fs";
import { join } from "node:path";
import { type AuditRecord, SEGMENT_VERSION, SegmentEncoder } from "@gate/shared/audit/segment";
import { GateError, messageOf } from "@gate/shared/errors";

export const SEGMENT_SUFFIX = `.v${SEGMENT_VERSION}.jsonl`;
/** A segment travels as one batch. It ends with the event that reaches either bound. */
export const BATCH = { events: 4000, length: 2 * 1024 * 1024 };

export interface SpooledFile {
  path: string;
  bytes: number;
}

let lastStamp = 0;

/** Names sort in the order in which they were made. */
export function newSegmentName(): string {
  lastStamp = Math.max(lastStamp + 1, Date.now() * 1000);
  return `${lastStamp}-${randomUUID()}${SEGMENT_SUFFIX}`;
}

/** A segment that is being written. After a failed write it may end in half a line, so it must be closed. */
export class SegmentFile implements SpooledFile {
  readonly path: string;
  bytes = 0;
  events = 0;
  readonly #encoder = new SegmentEncoder();
  readonly #fd: number;

  /** With `fsync`, what `append` has written survives a loss of power too. */
  constructor(
    dir: string,
    private readonly fsync: boolean,
  ) {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    this.path = join(dir, newSegmentName());
    this.#fd = openSync(this.path, "wx", 0o600);
    if (fsync) syncFolder(dir);
  }

  get isWholeBatch(): boolean {
    return this.events >= BATCH.events || this.bytes >= BATCH.length;
  }

  /** Writes records from `start` on, in one call to the system, until `bounds` are reached. Returns how many. */
  append(records: readonly AuditRecord[], start = 0, bounds = BATCH): number {
    let text = "";
    let count = 0;
    for (let record = records[start]; record; record = records[start + count]) {
      text += this.#encoder.encode(record);
      if (this.events + ++count >= bounds.events || this.bytes + text.length >= bounds.length) break;
    }
    const bytes = Buffer.from(text);
    for (let offset = 0; offset < bytes.length; ) {
      const written = writeSync(this.#fd, bytes, offset);
      offset += written;
      this.bytes += written;
    }
    if (this.fsync) fdatasyncSync(this.#fd);
    this.events += count;
    return count;
  }

  close(): void {
    try {
      closeSync(this.#fd);
    } catch {
      // A network file system may report a failed write only now. The file is delivered as far as it goes.
    }
  }
}

function syncFolder(dir: string): void {
  const fd = openSync(dir, "r");
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** The files that an earlier run left in a spool, by name. */
export function findSpooled(dir: string, suffix: string): SpooledFile[] {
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
