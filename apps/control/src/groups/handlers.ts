import { GroupSchema } from "@gate/shared/gen/gate/v1/identity_group_pb";
import type { AdminHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { Patch } from "../api/patch.ts";
import { metadataOf } from "../api/times.ts";
import { groups } from "../store/collections.ts";
import type * as schema from "../store/schema.ts";

const present = (row: typeof schema.groups.$inferSelect) => ({ ...metadataOf(row), name: row.name });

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
      return present(await groups.update(tx, row.id, { name }));
    }),

  async deleteGroup({ ref }, call) {
    await change(call, byName, (tx) => groups.delete(tx, ref));
    return {};
  },
} satisfies Partial<AdminHandlers>;
