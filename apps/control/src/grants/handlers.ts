import { type Grant, GrantSchema, type ListGrantsRequest } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { and, eq, type SQL, sql } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { change } from "../api/change.ts";
import { fieldError } from "../api/field-error.ts";
import { Patch } from "../api/patch.ts";
import { fromTimestamp, metadataOf } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { grants, groups, identities, resources } from "../store/collections.ts";
import * as schema from "../store/schema.ts";
import { type GrantRow, loadTerms } from "./queries.ts";
import { MAX_TALLY } from "./usage.ts";

function subjectOf({
  id,
  access,
  resource,
  identity,
  group,
}: Pick<Grant, "id" | "access" | "resource" | "identity" | "group">) {
  return { label: `${id}: ${access} on ${resource} for ${identity || `group ${group}`}`, resource };
}

async function present(scope: Scope, row: GrantRow) {
  return { ...metadataOf(row), ...(await loadTerms(scope, [row]))(row) };
}

/** Zero is refused, since some would mean "nothing" by it and others "no limit". */
function quotaOf(max: bigint | undefined, field: string): bigint | null {
  if (max === undefined || (max > 0n && max <= MAX_TALLY)) return max ?? null;
  throw fieldError(field, `must be from 1 to ${MAX_TALLY}: for no limit, send null`);
}

async function toRow(tx: Scope, grant: Grant) {
  if (Boolean(grant.identity) === Boolean(grant.group)) throw fieldError("identity, group", "set exactly one of them");
  const startsAt = fromTimestamp(grant.startsAt);
  const expiresAt = fromTimestamp(grant.expiresAt);
  if (startsAt && expiresAt && expiresAt <= startsAt) throw fieldError("expires_at", "must be after starts_at");
  return {
    identityId: grant.identity ? await identities.resolve(tx, grant.identity, "identity") : null,
    groupId: grant.group ? await groups.resolve(tx, grant.group, "group") : null,
    resourceId: await resources.resolve(tx, grant.resource, "resource"),
    access: grant.access,
    startsAt,
    expiresAt,
    maxQueries: quotaOf(grant.maxQueries, "max_queries"),
    maxBytes: quotaOf(grant.maxBytes, "max_bytes"),
  };
}

async function filterOf(scope: Scope, request: ListGrantsRequest): Promise<SQL | undefined> {
  const conditions: SQL[] = [];
  for (const [ref, collection, column] of [
    [request.identity, identities, schema.grants.identityId],
    [request.group, groups, schema.grants.groupId],
    [request.resource, resources, schema.grants.resourceId],
  ] as const) {
    if (!ref) continue;
    const row = await collection.find(scope, ref);
    conditions.push(row ? eq(column, row.id) : sql`false`);
  }
  return and(...conditions);
}

export const grantHandlers = {
  async listGrants(request, call) {
    const { rows, nextPageToken } = await grants.page(call, request, await filterOf(call, request));
    const termsOf = await loadTerms(call, rows);
    return { grants: rows.map((row) => ({ ...metadataOf(row), ...termsOf(row) })), nextPageToken };
  },

  getGrant: async ({ ref }, call) => present(call, await grants.get(call, ref)),

  createGrant: (grant, call) =>
    change(call, subjectOf, async (tx) => present(tx, await grants.insert(tx, await toRow(tx, grant)))),

  updateGrant: (request, call) =>
    change(call, subjectOf, async (tx) => {
      const row = await grants.get(tx, request.ref);
      const grant = new Patch(GrantSchema, request).applyTo(await present(tx, row));
      return present(tx, await grants.update(tx, row.id, await toRow(tx, grant)));
    }),

  async deleteGrant({ ref }, call) {
    await change(call, subjectOf, async (tx) => present(tx, await grants.delete(tx, ref)));
    return {};
  },
} satisfies Partial<AdminHandlers>;
