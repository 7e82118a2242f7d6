import { setTimeout as sleep } from "node:timers/promises";
import type { JsonObject } from "@bufbuild/protobuf";
import type { TraceLine } from "@gate/shared/trace";
import { LIMITS } from "../limits.ts";

/** In UTF-16 units, of up to three bytes each, so that either fits in a part of an errand's answer. */
const BATCH_LENGTH = 256 * 1024;
const EVENT_LENGTH = 1024 * 1024;
/** A request and its answer then mostly travel together. */
const GATHER_MS = 20;

/** Holds a trace's events as JSON lines until its viewer takes them. What does not fit is dropped, and counted. */
export class TraceQueue {
  readonly #origin = Date.now() - performance.now();
  readonly #batches: string[] = [];
  #length = 0;
  #dropped: { messages: number; bytes: number; types: Record<string, number> } | undefined;
  #wake = () => {};
  #isClosed = false;

  /** Whether all has been taken that there will ever be. */
  get isSpent(): boolean {
    return this.#isClosed && this.#length === 0;
  }

  /** Data may take half, so that a flood of rows leaves room for the error behind it. */
  hasRoom(isData: boolean): boolean {
    return this.#length < (isData ? LIMITS.traceQueueBytes / 2 : LIMITS.traceQueueBytes);
  }

  /** `at` is by `performance.now()`. */
  add(at: number, event: Omit<TraceLine, "time">): void {
    this.#reportDropped(at);
    const line = this.#lineOf(at, event);
    const problem = "its values are too long to show: lower the value length";
    this.#append(line.length > EVENT_LENGTH ? this.#lineOf(at, { ...event, fields: { problem } }) : line);
  }

  /** For what Gate has to say about a connection. */
  note(connection: number, type: string, fields: JsonObject = {}): void {
    this.add(performance.now(), { connection, from: "gate", type, bytes: 0, elapsed_ms: 0, fields });
  }

  drop(type: string, bytes: number): void {
    this.#dropped ??= { messages: 0, bytes: 0, types: {} };
    const dropped = this.#dropped;
    dropped.messages++;
    dropped.bytes += bytes;
    dropped.types[type] = (dropped.types[type] ?? 0) + 1;
  }

  close(): void {
    this.#reportDropped(performance.now());
    this.#isClosed = true;
    this.#wake();
  }

  /** The next lines, or none if `waitMs` pass without any. */
  async take(waitMs: number): Promise<string> {
    if (this.#length === 0) this.#reportDropped(performance.now());
    if (this.#length === 0 && !this.#isClosed) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, waitMs);
        this.#wake = () => {
          this.#wake = () => {};
          clearTimeout(timer);
          resolve();
        };
      });
    }
    if (this.#length < BATCH_LENGTH && !this.#isClosed) await sleep(GATHER_MS);
    const lines = this.#batches.shift() ?? "";
    this.#length -= lines.length;
    return lines;
  }

  #reportDropped(at: number): void {
    const fields = this.#dropped;
    if (!fields) return;
    this.#dropped = undefined;
    this.#append(this.#lineOf(at, { connection: 0, from: "gate", type: "Dropped", bytes: 0, elapsed_ms: 0, fields }));
  }

  #lineOf(at: number, event: Omit<TraceLine, "time">): string {
    const ms = this.#origin + at;
    const micros = String(Math.floor((ms % 1) * 1000)).padStart(3, "0");
    return `${JSON.stringify({ time: `${new Date(ms).toISOString().slice(0, -1)}${micros}Z`, ...event })}\n`;
  }

  #append(line: string): void {
    const last = this.#batches.at(-1);
    if (last === undefined || last.length + line.length > BATCH_LENGTH) this.#batches.push(line);
    else this.#batches[this.#batches.length - 1] = last + line;
    this.#length += line.length;
    this.#wake();
  }
}
