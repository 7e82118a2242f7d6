import { GateError } from "@gate/shared/errors";
import type { Session } from "@gate/shared/gen/gate/v1/access_pb";
import type { ReportActivityRequest } from "@gate/shared/gen/gate/v1/connector_pb";
import { and, eq, isNull, sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { fieldError } from "../api/field-error.ts";
import { fromTimestamp } from "../api/times.ts";
import type { ConnectorRow } from "../connectors/registry.ts";
import { Collection } from "../store/collection.ts";
import { isAnyOf, isUuid } from "../store/ids.ts";
import { connectorRuns, sessions } from "../store/schema.ts";

export const liveSessions = new Collection("live session", sessions);

export function subjectOf({ id, identity, resource }: typeof sessions.$inferSelect) {
  return { label: `${id}: ${identity} on ${resource}`, resource };
}

/** Not ended, and on a connector that is linked to control. */
export const isLive = and(
  isNull(sessions.endedBy),
  sql`${sessions.runId} in (select id from ${connectorRuns} where linked_until > now())`,
);

/** Under which the change feed tells that one of a run's sessions is to end. */
export function topicOfRun(runId: string): string {
  return `run ${runId}`;
}

export function linkWasReplaced(): GateError {
  return new GateError("aborted", "link_id: this call of WatchActivity is no longer the latest: call it again");
}

export async function recordSessions(
  call: Call,
  connector: ConnectorRow,
  report: ReportActivityRequest,
): Promise<void> {
  const { linkId, opened, closedSessionIds } = report;
  if (opened.length + closedSessionIds.length === 0) return;
  if (![linkId, ...closedSessionIds, ...opened.map(({ id }) => id)].every(isUuid)) {
    throw fieldError("link_id, opened, closed_session_ids", "each id must be a UUID");
  }
  await call.store.transaction(async (db) => {
    // The lock keeps a late report from slipping in after a newer link has read which sessions there are.
    const isLinked = and(eq(connectorRuns.linkId, linkId), eq(connectorRuns.connectorId, connector.id));
    const [run] = await db.select().from(connectorRuns).where(isLinked).for("share");
    if (!run) throw linkWasReplaced();
    await db.delete(sessions).where(and(eq(sessions.runId, run.id), isAnyOf(sessions.id, closedSessionIds)));
    if (opened.length === 0) return;
    const place = { organizationId: call.organizationId, runId: run.id, connector: connector.name };
    const rows = opened.map((session) => ({ ...toRow(session), ...place }));
    await db.insert(sessions).values(rows).onConflictDoNothing();
  });
}

function toRow({ id, identity, resource, protocol, access, clientIp, application, startedAt }: Session) {
  return {
    id,
    identity,
    resource,
    protocol,
    access,
    clientIp,
    application,
    startedAt: fromTimestamp(startedAt) ?? new Date(),
  };
}
