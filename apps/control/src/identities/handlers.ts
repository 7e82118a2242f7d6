import { randomBytes } from "node:crypto";
import { type Identity, IdentitySchema } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { eq, inArray } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { Patch } from "../api/patch.ts";
import { metadataOf } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { groups, groupsOfIdentity, identities } from "../store/collections.ts";
import * as schema from "../store/schema.ts";

type Row = typeof schema.identities.$inferSelect;

const SCRAM_SALT_BYTES = 16;

export const newScramSalt = () => randomBytes(SCRAM_SALT_BYTES);

function plainFields({ name, email, type, role, disabled, attributes = {} }: Row | Identity) {
  return { name, email, type, role, disabled, attributes };
}

const withGroups = (row: Row, groups: string[]) => ({ ...metadataOf(row), ...plainFields(row), groups });

async function present(scope: Scope, row: Row) {
  return withGroups(row, (await groupsOfIdentity.load(scope, [row]))(row.id));
}

async function saveGroups(tx: Scope, row: Row, identity: Identity) {
  await groupsOfIdentity.replace(tx, row.id, identity.groups, "groups");
  return present(tx, row);
}

async function membersOf(scope: Scope, group: string) {
  if (!group) return undefined;
  const { identityId, groupId } = schema.memberships;
  const isIn = eq(groupId, await groups.resolve(scope, group, "group"));
  return inArray(schema.identities.id, scope.db.select({ identityId }).from(schema.memberships).where(isIn));
}

export const identityHandlers = {
  async listIdentities(request, call) {
    const { rows, nextPageToken } = await identities.page(call, request, await membersOf(call, request.group));
    const groupsOf = await groupsOfIdentity.load(call, rows);
    return { identities: rows.map((row) => withGroups(row, groupsOf(row.id))), nextPageToken };
  },

  getIdentity: async ({ ref }, call) => present(call, await identities.get(call, ref)),

  createIdentity: (identity, call) =>
    change(call, byName, async (tx) => {
      const row = await identities.insert(tx, { ...plainFields(identity), scramSalt: newScramSalt() });
      return saveGroups(tx, row, identity);
    }),

  updateIdentity: (request, call) =>
    change(call, byName, async (tx) => {
      const row = await identities.get(tx, request.ref);
      const identity = new Patch(IdentitySchema, request).applyTo(await present(tx, row));
      const renamedAt = identity.name === row.name ? row.renamedAt : new Date();
      return saveGroups(tx, await identities.update(tx, row.id, { ...plainFields(identity), renamedAt }), identity);
    }),

  async deleteIdentity({ ref }, call) {
    await change(call, byName, (tx) => identities.delete(tx, ref));
    return {};
  },
} satisfies Partial<AdminHandlers>;
