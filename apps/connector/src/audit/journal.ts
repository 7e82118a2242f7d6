import { rmSync } from "node:fs";
import type { RunningRequest } from "./event.ts";
import { SegmentFile } from "./segment-file.ts";

const UNBOUNDED = { events: Infinity, length: Infinity };
const RENEWAL_BYTES = 1024 * 1024;

/**
 * The events of requests that are running, as they would have to be told after a crash. It is read only by the next
 * start, which delivers it after the spool: control keeps the first event of an id, and so the finished one if there is one.
 */
export class Journal {
  readonly #running = new Set<RunningRequest>();
  /** The last takes new entries. None goes before the events of its finished requests are in the spool. */
  #files: SegmentFile[] = [];
  #open: SegmentFile | undefined;
  #renewedBytes = 0;

  constructor(
    private readonly dir: string,
    private readonly fsync: boolean,
  ) {}

  add(requests: readonly RunningRequest[]): void {
    this.#append(requests);
    for (const request of requests) this.#running.add(request);
  }

  remove(request: RunningRequest): void {
    this.#running.delete(request);
  }

  /** Drops the entries of finished requests once they take much room, or `now`. Their events must be in the spool. */
  compact(now = false): void {
    if (this.#files.length === 0) return;
    const isLarge = (this.#open?.bytes ?? Infinity) > RENEWAL_BYTES + 2 * this.#renewedBytes;
    if (!isLarge && !(now && this.#running.size === 0)) return;
    const old = this.#files.length;
    this.#closeOpen();
    this.#renewedBytes = this.#running.size > 0 ? this.#append([...this.#running]) : 0;
    for (const { path } of this.#files.slice(0, old)) rmSync(path, { force: true });
    this.#files = this.#files.slice(old);
  }

  /** Returns the size of the file. */
  #append(requests: readonly RunningRequest[]): number {
    if (!this.#open) {
      this.#open = new SegmentFile(this.dir, this.fsync);
      this.#files.push(this.#open);
    }
    const file = this.#open;
    try {
      file.append(
        requests.map((request) => request.asUnfinished()),
        0,
        UNBOUNDED,
      );
      return file.bytes;
    } catch (error) {
      this.#closeOpen();
      if (file.bytes === 0) rmSync(this.#files.pop()?.path ?? "", { force: true });
      throw error;
    }
  }

  #closeOpen(): void {
    this.#open?.close();
    this.#open = undefined;
  }
}
