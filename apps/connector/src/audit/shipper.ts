import { appendFile, mkdir } from "node:fs/promises";
import { join } from "node:path";
import { messageOf, systemCodeOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { DeliveryLoop } from "../sync/delivery-loop.ts";
import type { AuditEvent } from "./event.ts";
import type { Segment, Spool } from "./spool.ts";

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
  readonly #loop: DeliveryLoop;

  constructor(private readonly options: ShipperOptions) {
    const { spool, logger } = options;
    this.#loop = new DeliveryLoop({
      hasWork: () => spool.oldest() !== undefined,
      isBehind: () => spool.hasSealed,
      deliver: async () => {
        const segment = spool.oldest();
        if (segment) await this.#deliver(segment);
      },
      onOutage: (error) => logger.warn({ problem: messageOf(error) }, "audit events wait in the spool"),
    });
    spool.onWritten = () => this.#loop.wake();
  }

  close(): Promise<void> {
    return this.#loop.close();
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
