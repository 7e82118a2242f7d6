import { appendFile, mkdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, systemCodeOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { Backoff } from "../sync/backoff.ts";
import type { AuditEvent } from "./event.ts";
import type { Segment, Spool } from "./spool.ts";

/** How long a batch may grow before it leaves. */
const BATCH_WINDOW_MS = 100;
const LAST_DELIVERY_MS = 5000;

export interface Rejection {
  index: number;
  reason: string;
}

export interface AuditDestination {
  /** Resolves once control has committed the batch, with the events that it can never store. */
  sendAudit(events: readonly AuditEvent[]): Promise<readonly Rejection[]>;
}

interface ShipperOptions {
  spool: Spool;
  link: AuditDestination;
  deadLetterDir: string;
  logger: Logger;
}

/** Delivers the spool to control, oldest first and at least once. */
export class AuditShipper {
  readonly #closing = new AbortController();
  readonly #done: Promise<void>;

  constructor(private readonly options: ShipperOptions) {
    this.#done = this.#run();
  }

  /** Tries once more to deliver everything. What remains goes with the next start. */
  async close(): Promise<void> {
    this.#closing.abort();
    this.options.spool.onWritten();
    await Promise.race([this.#done, sleep(LAST_DELIVERY_MS, undefined, { ref: false })]);
  }

  async #run(): Promise<void> {
    const { spool, logger } = this.options;
    const { signal } = this.#closing;
    const backoff = new Backoff();
    for (;;) {
      const closing = signal.aborted;
      const segment = spool.oldest();
      if (!segment) {
        if (closing) return;
        await new Promise<void>((resolve) => {
          spool.onWritten = resolve;
        });
        continue;
      }
      try {
        await this.#deliver(segment);
        backoff.reset();
        if (!spool.hasSealed) await sleep(BATCH_WINDOW_MS, undefined, { signal }).catch(() => {});
      } catch (error) {
        if (backoff.isFresh) logger.warn({ problem: messageOf(error) }, "audit events wait in the spool");
        if (closing) return;
        await backoff.wait(signal);
      }
    }
  }

  async #deliver(segment: Segment): Promise<void> {
    const { spool, link, logger } = this.options;
    const lines = await spool.read(segment).catch((error: unknown) => {
      if (systemCodeOf(error) !== "ENOENT") throw error;
      logger.error({ path: segment.path }, "a spool file was removed before its audit events were delivered");
      return [];
    });
    const events: AuditEvent[] = [];
    const dead: object[] = [];
    for (const line of lines) {
      const event = parseEvent(line);
      if (event) events.push(event);
      else dead.push({ reason: "the spooled line is damaged", line });
    }
    if (events.length > 0) {
      for (const { index, reason } of await link.sendAudit(events)) dead.push({ reason, event: events[index] });
    }
    if (dead.length > 0) await this.#bury(dead);
    await spool.remove(segment);
  }

  async #bury(letters: readonly object[]): Promise<void> {
    const { deadLetterDir, logger } = this.options;
    const path = join(deadLetterDir, `audit-${new Date().toISOString().slice(0, 10)}.v1.jsonl`);
    await mkdir(deadLetterDir, { recursive: true, mode: 0o700 });
    await appendFile(path, letters.map((letter) => `${JSON.stringify(letter)}\n`).join(""), { mode: 0o600 });
    logger.error({ path, events: letters.length }, "audit events went to the dead-letter folder");
  }
}

function parseEvent(line: string): AuditEvent | undefined {
  try {
    const event: AuditEvent = JSON.parse(line);
    return typeof event.id === "string" ? event : undefined;
  } catch {
    return undefined;
  }
}
