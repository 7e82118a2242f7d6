import { constants, createReadStream } from "node:fs";
import { mkdir, open, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { GateError } from "@gate/shared/errors";
import { and, between, eq } from "drizzle-orm";
import { recordingChunks as chunks, type recordings } from "../store/schema.ts";
import type { Db } from "../store/store.ts";

type Row = typeof recordings.$inferSelect;

/** How much is read at a time. */
const READ_BYTES = 1024 * 1024;

/** Where a recording's bytes are. Only the first `row.bytes` count: a failed append may have left more. */
interface Content {
  append(data: Uint8Array): Promise<void>;
  read(): AsyncIterable<Uint8Array>;
}

/** A recording stays where it began, whatever `dir` has become since. */
export function contentOf(row: Row, db: Db, dir: string): Content {
  if (!row.inFile) return inStore(row, db);
  if (dir) return inFile(row, join(dir, row.organizationId, `${row.id}.cast`));
  throw new GateError("failed_precondition", "this recording is in a file, and control has no recording.dir: set it");
}

function inStore({ organizationId, id, bytes }: Row, db: Db): Content {
  const own = and(eq(chunks.organizationId, organizationId), eq(chunks.recordingId, id));
  return {
    async append(data) {
      await db.insert(chunks).values({ organizationId, recordingId: id, start: bytes, data: Buffer.from(data) });
    },
    async *read() {
      for (let from = 0; from < bytes; from += READ_BYTES) {
        const starting = between(chunks.start, from, Math.min(bytes, from + READ_BYTES) - 1);
        const rows = await db
          .select({ data: chunks.data })
          .from(chunks)
          .where(and(own, starting))
          .orderBy(chunks.start);
        if (rows.length > 0) yield Buffer.concat(rows.map(({ data }) => data));
      }
    },
  };
}

function inFile({ bytes }: Row, path: string): Content {
  return {
    async append(data) {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      const file = await open(path, constants.O_WRONLY | constants.O_CREAT, 0o600);
      try {
        for (let done = 0; done < data.length; ) {
          done += (await file.write(data, done, data.length - done, bytes + done)).bytesWritten;
        }
        // The connector drops its copy on the answer.
        await file.datasync();
      } finally {
        await file.close();
      }
    },
    async *read() {
      if (bytes === 0) return;
      if (((await stat(path).catch(() => undefined))?.size ?? 0) < bytes) {
        const remedy = "all replicas of control must share that folder";
        throw new GateError(
          "failed_precondition",
          `this recording is missing or cut short in recording.dir: ${remedy}`,
        );
      }
      yield* createReadStream(path, { end: bytes - 1, highWaterMark: READ_BYTES });
    },
  };
}
