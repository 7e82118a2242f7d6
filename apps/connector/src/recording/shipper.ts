import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { messageOf, systemCodeOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { DeliveryLoop } from "../sync/delivery-loop.ts";
import { type Chunk, parseChunk } from "./chunk-file.ts";
import type { Backlog, SpoolStore } from "./spool-store.ts";

/** How many recordings are delivered at a time. */
const PARALLEL = 4;

export interface RecordingDestination {
  /** Resolves once control has stored the chunk, or with the reason why it never can. */
  sendRecording(chunk: Chunk): Promise<string | undefined>;
}

interface ShipperOptions {
  spool: SpoolStore;
  link: RecordingDestination;
  deadLetterDir: string;
  logger: Logger;
}

/** Delivers each recording's chunks in order and at least once. Recordings take turns, so a flood delays no terminal. */
export function shipRecordings(options: ShipperOptions): DeliveryLoop {
  const { spool, logger } = options;
  const loop = new DeliveryLoop({
    hasWork: () => spool.waiting.size > 0,
    isBehind: () => [...spool.waiting].some(({ chunks }) => chunks.length > 1),
    async deliver() {
      const turn = [...spool.waiting];
      const failures: unknown[] = [];
      const work = async () => {
        for (let next = turn.shift(); next; next = turn.shift()) {
          await deliverOldest(next, options).catch((error) => failures.push(error));
        }
      };
      await Promise.all(Array.from({ length: PARALLEL }, work));
      if (failures.length > 0) throw failures[0];
    },
    onOutage: (error) => logger.warn({ problem: messageOf(error) }, "recordings wait in the spool"),
  });
  spool.onWritten = () => loop.wake();
  return loop;
}

async function deliverOldest(backlog: Backlog, { spool, link, deadLetterDir, logger }: ShipperOptions): Promise<void> {
  const path = backlog.oldest()?.path;
  if (!path) return;
  const file = await readFile(path).catch((error: unknown) => {
    if (systemCodeOf(error) !== "ENOENT") throw error;
    logger.error({ path }, "a part of a recording was removed before it was delivered");
  });
  if (file?.length) {
    const chunk = parseChunk(file);
    const reason = chunk ? await link.sendRecording(chunk) : "the file is damaged";
    if (reason) {
      const grave = join(deadLetterDir, basename(path));
      await mkdir(deadLetterDir, { recursive: true, mode: 0o700 });
      await writeFile(grave, file, { mode: 0o600 });
      logger.error({ path: grave, reason }, "a part of a recording went to the dead-letter folder");
    }
  }
  await rm(path, { force: true });
  spool.delivered(backlog);
}
