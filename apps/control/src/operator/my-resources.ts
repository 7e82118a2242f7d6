import { and, eq, inArray, or } from "drizzle-orm";
import { toTimestamp } from "../api/times.ts";
import { loadReceivers } from "../connectors/labels.ts";
import { loadUsage } from "../grants/usage.ts";
import { approverGroupsOfResource } from "../resources/approvers.ts";
import { isPassthrough } from "../resources/credentials.ts";
import type { Scope } from "../store/collection.ts";
import { grants } from "../store/collections.ts";
import { hasNotExpired } from "../store/expiry.ts";
import * as schema from "../store/schema.ts";
import { standingOf } from "./standing.ts";

type Row = typeof schema.resources.$inferSelect;

/** Returns a function that shows each of `rows` as an identity sees it, with its connectors. A key has no `identityId`. */
export async function loadUserView(scope: Scope, identityId: string | undefined, rows: Row[]) {
  const held = identityId ? await grantsOf(scope, identityId) : [];
  const approversOf = await approverGroupsOfResource.load(scope, rows);
  const receiversOf = await loadReceivers(scope);
  return (row: Row, listener = row.protocol) => {
    const { name, protocol, database, environment, labels } = row;
    const passthrough = isPassthrough(row);
    const own = held.filter(({ resourceId }) => resourceId === row.id);
    const usable = own.filter(({ isUsedUp }) => !isUsedUp);
    const { access, expiresAt, nextStartsAt } = standingOf(usable, Date.now());
    const connectors = receiversOf(row).flatMap(({ name, appliedVersion, addresses }) =>
      addresses
        .filter((address) => address.protocol === listener)
        .map((address) => ({ name, appliedVersion, address })),
    );
    const resource = {
      name,
      protocol,
      database,
      environment,
      labels,
      passthrough,
      access,
      expiresAt: toTimestamp(expiresAt),
      nextStartsAt: toTimestamp(nextStartsAt),
      requestable: identityId !== undefined && !passthrough,
      maxDuration: row.maxDuration,
      approverGroups: approversOf(row.id),
      quotaUsedUp: usable.length < own.length,
      online: connectors.length > 0,
    };
    return { resource, connectors };
  };
}

async function grantsOf(scope: Scope, identityId: string) {
  const { memberships } = schema;
  const ownGroups = scope.db
    .select({ id: memberships.groupId })
    .from(memberships)
    .where(eq(memberships.identityId, identityId));
  const isOwn = or(eq(schema.grants.identityId, identityId), inArray(schema.grants.groupId, ownGroups));
  const rows = await grants.all(scope, and(isOwn, hasNotExpired(schema.grants)));
  const usageOf = await loadUsage(scope, rows);
  return rows.map((row) => {
    const { usedQueries, usedBytes } = usageOf(row.id);
    return { ...row, isUsedUp: usedQueries >= (row.maxQueries ?? Infinity) || usedBytes >= (row.maxBytes ?? Infinity) };
  });
}
