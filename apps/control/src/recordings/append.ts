import type { AppendRecordingRequest } from "@gate/shared/gen/gate/v1/connector_pb";
import { and, eq } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { fieldError } from "../api/field-error.ts";
import { fromTimestamp } from "../api/times.ts";
import { isUuid } from "../store/ids.ts";
import { recordings } from "../store/schema.ts";
import { contentOf } from "./content.ts";

const MAX_CHUNK_BYTES = 2 * 1024 * 1024;
/** The most that a Postgres integer holds, less the step to the next. */
const MAX_SEQUENCE = 2 ** 31 - 2;

/** Stores a chunk once, however often it is delivered. Nothing is added to a recording that has ended. */
export async function appendChunk(call: Call, connector: string, request: AppendRecordingRequest): Promise<void> {
  const { recording, sequence, data } = request;
  const startedAt = fromTimestamp(recording?.startedAt);
  if (!recording || !startedAt || !isUuid(recording.id)) throw fieldError("recording.id", "must be a UUID");
  if (data.length > MAX_CHUNK_BYTES) throw fieldError("data", `must be at most ${MAX_CHUNK_BYTES} bytes`);
  if (sequence > MAX_SEQUENCE) throw fieldError("sequence", `must be at most ${MAX_SEQUENCE}`);

  const { organizationId } = call;
  const recordingDir = call.config.recording.dir;
  const { id, identity, resource, protocol, sessionId, terminal } = recording;
  const subject = { identity, resource, protocol, sessionId, terminal, connector, request: recording.request };
  const own = and(eq(recordings.organizationId, organizationId), eq(recordings.id, id));
  await call.store.transaction(async (db) => {
    const first = { ...subject, organizationId, id, startedAt, inFile: recordingDir !== "" };
    await db.insert(recordings).values(first).onConflictDoNothing();
    const [row] = await db.select().from(recordings).where(own).for("update");
    if (!row || row.endedAt || sequence < row.nextSequence) return;
    if (data.length > 0) await contentOf(row, db, recordingDir).append(data);
    const progress = { bytes: row.bytes + data.length, nextSequence: sequence + 1 };
    await db
      .update(recordings)
      .set({ ...progress, endedAt: fromTimestamp(recording.endedAt) })
      .where(own);
  });
}
