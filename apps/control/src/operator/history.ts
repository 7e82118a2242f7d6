import { create } from "@bufbuild/protobuf";
import { ENDPOINT_OPENING, namesEndpoint } from "@gate/shared/endpoints/audit-reason";
import { ListAuditEventsRequestSchema } from "@gate/shared/gen/gate/v1/audit_query_pb";
import type { ListMyHistoryRequest } from "@gate/shared/gen/gate/v1/self_service_pb";
import { and, eq, sql } from "drizzle-orm";
import { pageOfEvents } from "../audit/handlers.ts";
import { auditEvents } from "../audit/table.ts";
import { isPassthrough } from "../resources/credentials.ts";
import type { Scope } from "../store/collection.ts";
import { isAnyOf } from "../store/ids.ts";
import { type identities, resources } from "../store/schema.ts";

/** A page of the requests that an identity made, with as much of each as it may see. */
export async function historyOf(
  scope: Scope,
  { name, createdAt, renamedAt }: typeof identities.$inferSelect,
  { pageSize, pageToken, q, decision, resource }: ListMyHistoryRequest,
) {
  // Events from before it had its name are those of an earlier holder.
  const own = { identity: name, kind: "request", since: (renamedAt ?? createdAt).toISOString() };
  const request = create(ListAuditEventsRequestSchema, { ...own, pageSize, pageToken, q, decision, resource });
  const vouched = await resourcesThatVouch(scope);
  // A search must not even find what is left out below, or its page tokens would tell whether a guess is in there.
  const searchable = and(
    isAnyOf(auditEvents.resource, [...vouched]),
    sql`not starts_with(${auditEvents.reason}, ${ENDPOINT_OPENING})`,
  );
  const { events, nextPageToken } = await pageOfEvents(scope, request, searchable);
  const shown = events
    // An endpoint's SQL is an admin's, and not for its callers to read.
    .filter(({ resource, reason }) => vouched.has(resource) && !namesEndpoint(reason))
    // An upstream's error may quote what a mask hides, and a rewrite may hold a policy's data.
    .map(({ error, policies: _policies, rewritten: _rewritten, ...event }) => ({
      ...event,
      error: error && "it failed",
    }));
  return { events: shown, nextPageToken };
}

/** In passthrough the name is the database's own user, who may be anybody. */
async function resourcesThatVouch({ db, organizationId }: Scope): Promise<Set<string>> {
  const { name, protocol, sealedCredentials } = resources;
  const rows = await db
    .select({ name, protocol, sealedCredentials })
    .from(resources)
    .where(eq(resources.organizationId, organizationId));
  return new Set(rows.filter((row) => !isPassthrough(row)).map((row) => row.name));
}
