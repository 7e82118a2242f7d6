import { GateError } from "@gate/shared/errors";
import { eq } from "drizzle-orm";
import { metadataOf } from "../api/times.ts";
import { Collection, type Scope } from "../store/collection.ts";
import { groups, resources } from "../store/collections.ts";
import { Links } from "../store/links.ts";
import * as schema from "../store/schema.ts";

type Row = typeof schema.endpoints.$inferSelect;

export const endpoints = new Collection("endpoint", schema.endpoints);
export const groupsOfEndpoint = new Links(schema.endpointGroups.endpointId, schema.endpointGroups.groupId, groups);

/** Returns a function that shows each of `rows` as the API does. */
export async function loadPresenter(scope: Scope, rows: Row[]) {
  const groupsOf = await groupsOfEndpoint.load(scope, rows);
  const names = await resources.namesById(
    scope,
    rows.map(({ resourceId }) => resourceId),
  );
  return (row: Row) => {
    const { name, sql, parameters, description } = row;
    const resource = names.get(row.resourceId) ?? "";
    return { ...metadataOf(row), name, resource, sql, parameters, description, groups: groupsOf(row.id) };
  };
}

/** An endpoint that lost its last group would open to everyone with a grant. */
export async function assertNoEndpointLists({ db }: Scope, group: { id: string; name: string }): Promise<void> {
  const listing = await db
    .select({ name: schema.endpoints.name })
    .from(schema.endpoints)
    .innerJoin(schema.endpointGroups, eq(schema.endpointGroups.endpointId, schema.endpoints.id))
    .where(eq(schema.endpointGroups.groupId, group.id))
    .limit(10);
  if (listing.length === 0) return;
  const problem = `endpoints list "${group.name}" (${listing.map(({ name }) => name).join(", ")})`;
  throw new GateError("failed_precondition", `${problem}: first remove it from their groups, or delete them`);
}
