import { mkdir, open, rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { messageOf, systemCodeOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { DeliveryLoop } from "../sync/delivery-loop.ts";
import { type Chunk, parseChunk } from "./chunk-file.ts";
import { noteSpent } from "./spent-buffers.ts";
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
  const readers = Array.from({ length: PARALLEL }, () => new ChunkReader());
  const loop = new DeliveryLoop({
    hasWork: () => spool.waiting.size > 0,
    isBehind: () => [...spool.waiting].some(({ chunks }) => chunks.length > 1),
    async deliver() {
      const turn = [...spool.waiting];
      const failures: unknown[] = [];
      const work = async (reader: ChunkReader) => {
        for (let next = turn.shift(); next; next = turn.shift()) {
          await deliverOldest(next, reader, options).catch((error) => failures.push(error));
        }
      };
      await Promise.all(readers.map(work));
      if (failures.length > 0) throw failures[0];
    },
    onOutage: (error) => logger.warn({ problem: messageOf(error) }, "recordings wait in the spool"),
  });
  spool.onWritten = () => loop.wake();
  return loop;
}

/** Reads every file into the same memory. A fresh buffer would live long enough to wait for a full collection. */
class ChunkReader {
  #buffer = Buffer.alloc(0);

  async read(path: string): Promise<Buffer> {
    const file = await open(path);
    try {
      const { size } = await file.stat();
      if (size > this.#buffer.length) this.#buffer = Buffer.alloc(size * 2);
      const { bytesRead } = await file.read(this.#buffer, 0, size, 0);
      if (bytesRead < size) throw new Error(`${path} was read only in part`);
      return this.#buffer.subarray(0, size);
    } finally {
      await file.close();
    }
  }
}

async function deliverOldest(backlog: Backlog, reader: ChunkReader, options: ShipperOptions): Promise<void> {
  const { spool, link, deadLetterDir, logger } = options;
  const path = backlog.oldest()?.path;
  if (!path) return;
  const file = await reader.read(path).catch((error: unknown) => {
    if (systemCodeOf(error) !== "ENOENT") throw error;
    logger.error({ path }, "a part of a recording was removed before it was delivered");
  });
  if (file?.length) {
    const chunk = parseChunk(file);
    const reason = chunk ? await link.sendRecording(chunk) : "the file is damaged";
    noteSpent(file.length);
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
