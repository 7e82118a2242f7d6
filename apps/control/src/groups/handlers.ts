import { GateError } from "@gate/shared/errors";
import { GroupSchema } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { Role } from "@gate/shared/gen/gate/v1/options_pb";
import { eq } from "drizzle-orm";
import type { AdminHandlers, Call } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { Patch } from "../api/patch.ts";
import { metadataOf } from "../api/times.ts";
import { holds } from "../auth/roles.ts";
import { assertNoEndpointLists } from "../endpoints/queries.ts";
import { mappedGroupNames } from "../sign-in/settings.ts";
import type { Scope } from "../store/collection.ts";
import { groups } from "../store/collections.ts";
import * as schema from "../store/schema.ts";

type Row = typeof schema.groups.$inferSelect;

const present = (row: Row) => ({ ...metadataOf(row), name: row.name });

/**
 * Members and grants are an admin's to change. A sign-in finds its groups by name, so an editor who could rename
 * one could pour every person of a mapped group, themselves too, into another group's grants and approvals.
 */
async function guardAgainstEditor(call: Call, { db }: Scope, row: Row, newName = row.name): Promise<void> {
  if (holds(call.principal, Role.ADMIN)) return;
  const mapped = mappedGroupNames(call.config.sign_in, call.principal.organizationName);
  if ([row.name, newName].some((name) => mapped.includes(name.toLowerCase()))) {
    throw new GateError("permission_denied", "sign-ins map people to this name: only an admin may give or take it");
  }
  for (const table of [schema.memberships, schema.grants, schema.endpointGroups]) {
    if ((await db.$count(table, eq(table.groupId, row.id))) === 0) continue;
    throw new GateError(
      "permission_denied",
      "only an admin may rename or delete a group that has members or grants, or that an endpoint lists",
    );
  }
}

export const groupHandlers = {
  async listGroups(request, call) {
    const { rows, nextPageToken } = await groups.page(call, request);
    return { groups: rows.map(present), nextPageToken };
  },

  getGroup: async ({ ref }, call) => present(await groups.get(call, ref)),

  createGroup: ({ name }, call) => change(call, byName, async (tx) => present(await groups.insert(tx, { name }))),

  updateGroup: (request, call) =>
    change(call, byName, async (tx) => {
      const row = await groups.get(tx, request.ref);
      const { name } = new Patch(GroupSchema, request).applyTo(present(row));
      if (name !== row.name) await guardAgainstEditor(call, tx, row, name);
      return present(await groups.update(tx, row.id, { name }));
    }),

  async deleteGroup({ ref }, call) {
    await change(call, byName, async (tx) => {
      const row = await groups.get(tx, ref);
      await guardAgainstEditor(call, tx, row);
      await assertNoEndpointLists(tx, row);
      return groups.delete(tx, ref);
    });
    return {};
  },
} satisfies Partial<AdminHandlers>;
