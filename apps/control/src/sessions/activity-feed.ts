import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { MessageInitShape } from "@bufbuild/protobuf";
import type { WatchActivityResponseSchema } from "@gate/shared/gen/gate/v1/connector_pb";
import { and, eq, isNotNull, lt, ne, sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { fieldError } from "../api/field-error.ts";
import type { ConnectorRow } from "../connectors/registry.ts";
import { followUsage, topicOfUsage } from "../grants/usage.ts";
import { Alarm } from "../store/alarm.ts";
import { isUuid } from "../store/ids.ts";
import { connectorRuns as runs, sessions } from "../store/schema.ts";
import type { Db } from "../store/store.ts";
import { leaseOf, RENEW_MS } from "./lease.ts";
import { linkWasReplaced, topicOfRun } from "./queries.ts";

/** However many connectors report, each is told of it at most this often. */
const NEWS_MS = 100;
const UNLINKED = { linkedUntil: sql`'epoch'::timestamptz` };

/** Lists a run's sessions for as long as the call lasts, and tells it what it must know sooner than a snapshot could. */
export async function* activityFeed(
  call: Call,
  connector: ConnectorRow,
  runId: string,
): AsyncIterable<MessageInitShape<typeof WatchActivityResponseSchema>> {
  if (!isUuid(runId)) throw fieldError("run_id", "must be a UUID");
  const { db } = call;
  const linkId = randomUUID();
  const isLink = eq(runs.linkId, linkId);
  const alarm = new Alarm(call, [topicOfRun(runId), topicOfUsage(call.organizationId)]);
  const readUsage = followUsage(call, runId);
  try {
    yield { linkId, listedSessionIds: await link(db, connector.id, runId, linkId) };
    let renewAt = performance.now() + RENEW_MS;
    do {
      if (performance.now() >= renewAt) {
        const { rowCount } = await db
          .update(runs)
          .set({ linkedUntil: leaseOf(connector.id) })
          .where(isLink);
        if (!rowCount) throw linkWasReplaced();
        renewAt = performance.now() + RENEW_MS;
      }
      const [endings, usage] = [await readEndings(db, runId), await readUsage()];
      if (endings.length + usage.length > 0) yield { endings, usage };
      await sleep(NEWS_MS);
    } while (await alarm.wait(renewAt - performance.now()));
  } finally {
    // The rows stay, so that a session which is to end does so once the run is linked again.
    await db
      .update(runs)
      .set(UNLINKED)
      .where(isLink)
      .catch(() => {});
  }
}

/** Returns the ids of the sessions that the run has reported and not closed. */
async function link(db: Db, connectorId: string, runId: string, linkId: string): Promise<string[]> {
  const isOwn = eq(runs.connectorId, connectorId);
  const isEarlier = and(isOwn, ne(runs.id, runId));
  await db.delete(runs).where(and(isEarlier, lt(runs.linkedUntil, sql`now()`)));
  // Not deleted: if it is a second process under the same name, its next renewal brings it back.
  await db.update(runs).set(UNLINKED).where(isEarlier);
  const state = { linkId, linkedUntil: leaseOf(connectorId) };
  const { rowCount } = await db
    .insert(runs)
    .values({ id: runId, connectorId, ...state })
    .onConflictDoUpdate({ target: runs.id, set: state, setWhere: isOwn });
  if (!rowCount) throw fieldError("run_id", "belongs to another connector");
  const rows = await db.select({ id: sessions.id }).from(sessions).where(eq(sessions.runId, runId));
  return rows.map(({ id }) => id);
}

function readEndings(db: Db, runId: string) {
  return db
    .select({ sessionId: sessions.id, endedBy: sql<string>`${sessions.endedBy}` })
    .from(sessions)
    .where(and(eq(sessions.runId, runId), isNotNull(sessions.endedBy)));
}
