import { readFile } from "node:fs/promises";
import { decodeSegment, isOversized } from "@gate/shared/audit/segment";
import { messageOf, systemCodeOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { DeliveryLoop } from "../sync/delivery-loop.ts";
import { bury, type Rejection } from "./dead-letters.ts";
import type { SpooledFile } from "./segment-file.ts";
import type { Spool } from "./spool.ts";

/** Each batch costs control a transaction, whatever its size. */
const BATCH_WINDOW_MS = 250;

export interface AuditDestination {
  /** Resolves once control has committed the segment, with the lines that it can never store. */
  sendAudit(segment: Buffer): Promise<readonly Rejection[]>;
}

interface ShipperOptions {
  spool: Spool;
  link: AuditDestination;
  deadLetterDir: string;
  logger: Logger;
  onDeadLetters(count: number): void;
}

/** Delivers the spool to control, oldest first and at least once. Its files travel as they are. */
export class AuditShipper {
  readonly #loop: DeliveryLoop;

  constructor(private readonly options: ShipperOptions) {
    const { spool, logger } = options;
    this.#loop = new DeliveryLoop({
      windowMs: BATCH_WINDOW_MS,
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

  async #deliver(segment: SpooledFile): Promise<void> {
    const { spool, link, deadLetterDir, logger, onDeadLetters } = this.options;
    const bytes = await readFile(segment.path).catch((error: unknown) => {
      if (systemCodeOf(error) !== "ENOENT") throw error;
      logger.error({ path: segment.path }, "a spool file was removed before its audit events were delivered");
    });
    const rejections = bytes?.length ? await (isOversized(bytes) ? rejectAll(bytes) : link.sendAudit(bytes)) : [];
    if (bytes && rejections.length > 0) {
      const path = await bury(deadLetterDir, bytes, rejections).catch((error) => {
        // The segment stays on disk, for the next start, and holds up no other meanwhile.
        logger.error({ path: segment.path, problem: messageOf(error) }, "cannot write dead letters");
      });
      onDeadLetters(rejections.length);
      if (!path) return spool.setAside(segment);
      logger.error({ path, events: rejections.length }, "audit events went to the dead-letter folder");
    }
    await spool.remove(segment);
  }
}

/** Control would refuse such a file again and again, and all that follow it would wait. A replay cuts it up. */
function rejectAll(segment: Buffer): Rejection[] {
  const { records, damaged } = decodeSegment(segment.toString(), JSON.stringify);
  const reason = "its file in the spool was larger than control takes";
  return [...records, ...damaged].map(({ line }) => ({ index: line, reason }));
}
