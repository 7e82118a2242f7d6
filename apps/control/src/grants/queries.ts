import { toTimestamp } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { groups, identities, resources } from "../store/collections.ts";
import type * as schema from "../store/schema.ts";
import { loadUsage } from "./usage.ts";

export type GrantRow = typeof schema.grants.$inferSelect;

/** Returns a function that gives the terms of each of `rows`, with names in place of ids, and its usage. */
export async function loadTerms(scope: Scope, rows: GrantRow[]) {
  const idsIn = (column: "identityId" | "groupId" | "resourceId") => rows.map((row) => row[column]);
  const identityNames = await identities.namesById(scope, idsIn("identityId"));
  const groupNames = await groups.namesById(scope, idsIn("groupId"));
  const resourceNames = await resources.namesById(scope, idsIn("resourceId"));
  const usageOf = await loadUsage(scope, rows);
  return (row: GrantRow) => ({
    id: row.id,
    identity: identityNames.get(row.identityId) ?? "",
    group: groupNames.get(row.groupId) ?? "",
    resource: resourceNames.get(row.resourceId) ?? "",
    access: row.access,
    startsAt: toTimestamp(row.startsAt),
    expiresAt: toTimestamp(row.expiresAt),
    maxQueries: row.maxQueries ?? undefined,
    maxBytes: row.maxBytes ?? undefined,
    ...usageOf(row.id),
  });
}
