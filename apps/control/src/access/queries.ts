import { create } from "@bufbuild/protobuf";
import { type AccessRequest, AccessRequestSchema } from "@gate/shared/gen/gate/v1/access_pb";
import { and, eq, type SQL, sql } from "drizzle-orm";
import { toTimestamp } from "../api/times.ts";
import { Collection, type Scope } from "../store/collection.ts";
import { identities, resources } from "../store/collections.ts";
import { accessRequests } from "../store/schema.ts";

export type RequestRow = typeof accessRequests.$inferSelect;

export const requests = new Collection("access request", accessRequests);

export const isPending = sql`${accessRequests.state} = 'pending'`;
/** Its time is up, or its connector no longer waits, though it may not be marked as expired yet. */
export const hasLapsed = sql`least(${accessRequests.expiresAt}, ${accessRequests.heldUntil}) <= now()`;

export function isHeld(row: RequestRow): boolean {
  return row.heldUntil !== null;
}

export function countPending({ db, organizationId }: Scope, filter: SQL | undefined): Promise<number> {
  const own = eq(accessRequests.organizationId, organizationId);
  return db.$count(accessRequests, and(own, isPending, sql`not ${hasLapsed}`, filter));
}

/** Returns a function that shows each of `rows` as the API does. Names follow a rename. */
export async function loadPresenter(scope: Scope, rows: RequestRow[]): Promise<(row: RequestRow) => AccessRequest> {
  const idsIn = (column: "identityId" | "resourceId") => rows.map((row) => row[column]);
  const identityNames = await identities.namesById(scope, idsIn("identityId"));
  const resourceNames = await resources.namesById(scope, idsIn("resourceId"));
  return (row) =>
    create(AccessRequestSchema, {
      ...row,
      identity: identityNames.get(row.identityId) ?? row.identity,
      resource: resourceNames.get(row.resourceId) ?? row.resource,
      createdAt: toTimestamp(row.createdAt),
      expiresAt: toTimestamp(row.expiresAt),
      decidedAt: toTimestamp(row.decidedAt),
      grantId: row.grantId ?? "",
    });
}
