import { rm } from "node:fs/promises";
import { join } from "node:path";
import { and, eq, sql } from "drizzle-orm";
import { recordingChunks as chunks, recordings } from "../store/schema.ts";
import type { Db } from "../store/store.ts";

const RECORDINGS_AT_ONCE = 100;

/** Removes the recordings that ended before `before`, or that began before it and never ended. */
export async function expireRecordings(db: Db, dir: string, before: number): Promise<void> {
  const isExpired = and(
    sql`coalesce(${recordings.endedAt}, ${recordings.startedAt}) < ${new Date(before)}`,
    // Without the folder, a file would be left behind with nothing that points to it.
    dir ? undefined : eq(recordings.inFile, false),
  );
  const expireSome = async (tx: Db) => {
    const due = tx.select().from(recordings).where(isExpired).limit(RECORDINGS_AT_ONCE);
    const rows = await due.for("update", { skipLocked: true });
    for (const { organizationId, id, inFile } of rows) {
      if (inFile) await rm(join(dir, organizationId, `${id}.cast`), { force: true });
      await tx.delete(chunks).where(and(eq(chunks.organizationId, organizationId), eq(chunks.recordingId, id)));
      await tx.delete(recordings).where(and(eq(recordings.organizationId, organizationId), eq(recordings.id, id)));
    }
    return rows.length;
  };
  while ((await db.transaction(expireSome)) === RECORDINGS_AT_ONCE);
}
