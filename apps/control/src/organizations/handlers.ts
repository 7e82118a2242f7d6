import { GateError } from "@gate/shared/errors";
import { OrganizationSchema } from "@gate/shared/gen/gate/v1/tenant_pb";
import type { AdminHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { Patch } from "../api/patch.ts";
import { metadataOf } from "../api/times.ts";
import { organizations } from "../store/collections.ts";
import type * as schema from "../store/schema.ts";
import { FOREIGN_KEY_VIOLATION, sqlStateOf } from "../store/store-errors.ts";
import { DEFAULT_ORGANIZATION, newOrganization } from "./queries.ts";

type Row = typeof schema.organizations.$inferSelect;

const present = (row: Row) => ({ ...metadataOf(row), name: row.name });

function keepDefault({ name }: Row): void {
  if (name !== DEFAULT_ORGANIZATION) return;
  throw new GateError("failed_precondition", `the organization "${name}" can be neither renamed nor deleted`);
}

export const organizationHandlers = {
  async listOrganizations(request, call) {
    const { rows, nextPageToken } = await organizations.page(call, request);
    return { organizations: rows.map(present), nextPageToken };
  },

  getOrganization: async ({ ref }, call) => present(await organizations.get(call, ref)),

  createOrganization: ({ name }, call) =>
    change(call, byName, async (tx) => present(await organizations.insert(tx, newOrganization(name, call.vault)))),

  updateOrganization: (request, call) =>
    change(call, byName, async (tx) => {
      const row = await organizations.get(tx, request.ref);
      const { name } = new Patch(OrganizationSchema, request).applyTo(present(row));
      if (name !== row.name) keepDefault(row);
      return present(await organizations.update(tx, row.id, { name }));
    }),

  async deleteOrganization({ ref }, call) {
    await change(call, byName, async (tx) => {
      const row = await organizations.get(tx, ref);
      keepDefault(row);
      if (row.id === call.organizationId) {
        throw new GateError("failed_precondition", "delete it without X-Org-ID, so that the audit event can be read");
      }
      return organizations.delete(tx, row.id).catch((error) => {
        if (sqlStateOf(error) !== FOREIGN_KEY_VIOLATION) throw error;
        const contents = "bundles, policies, resources, identities, groups, webhooks and API keys";
        throw new GateError("failed_precondition", `"${row.name}" is not empty: delete its ${contents} first`);
      });
    });
    return {};
  },
} satisfies Partial<AdminHandlers>;
