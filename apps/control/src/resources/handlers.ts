import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { PUBLIC_KEY_HINT, parsePublicKeys } from "@gate/shared/crypto/ssh-public-key";
import { GateError } from "@gate/shared/errors";
import { Role } from "@gate/shared/gen/gate/v1/options_pb";
import { type Resource, ResourceSchema } from "@gate/shared/gen/gate/v1/resource_policy_pb";
import { isRedisDatabase, REDIS_DATABASE_HINT } from "@gate/shared/redis-database";
import type { AdminHandlers, Call } from "../api/call.ts";
import { change } from "../api/change.ts";
import { fieldError } from "../api/field-error.ts";
import { Patch } from "../api/patch.ts";
import { metadataOf } from "../api/times.ts";
import { holds } from "../auth/roles.ts";
import { policiesListing } from "../policies/queries.ts";
import type { Scope } from "../store/collection.ts";
import { resources } from "../store/collections.ts";
import type * as schema from "../store/schema.ts";
import { approverGroupsOfResource } from "./approvers.ts";
import { checkCredentials, credentialsOf, reusesSecret, sealCredentials } from "./credentials.ts";
import { poolColumns, presentPool } from "./pool.ts";

type Row = typeof schema.resources.$inferSelect;

/** What decides who receives a stored credential, who can overhear it, and what it opens. */
const DESTINATION = ["protocol", "host", "port", "database", "basePath", "hostKey", "tlsMode", "tlsCa"] as const;

const ADMIN_FIELDS = {
  approverGroups: "approver_groups",
  maxDuration: "max_duration",
  connectorLabels: "connector_labels",
} as const;

const subjectOf = ({ name }: { name: string }) => ({ label: name, resource: name });

/** The fields that a row, an API object and a snapshot all hold alike. */
export function plainFields(resource: Row | Resource) {
  const { name, protocol, host, port, database, basePath, environment, labels, hostKey } = resource;
  return { name, protocol, host, port, database, basePath, environment, labels, hostKey };
}

function present(row: Row, approverGroups: string[]) {
  const { connectorLabels } = row;
  const maxDuration = row.maxDuration || undefined;
  const tls = row.tlsMode ? { mode: row.tlsMode, ca: row.tlsCa } : undefined;
  const hasCredentials = row.sealedCredentials !== null;
  const adminFields = { approverGroups, maxDuration, connectorLabels };
  return { ...metadataOf(row), ...plainFields(row), tls, pool: presentPool(row), hasCredentials, ...adminFields };
}

type Presented = ReturnType<typeof present>;

async function presentOne(scope: Scope, row: Row): Promise<Presented> {
  return present(row, (await approverGroupsOfResource.load(scope, [row]))(row.id));
}

/** Otherwise an editor could approve a colleague's access, or send a credential to a connector of their own. */
function checkAdminFields(before: Pick<Presented, keyof typeof ADMIN_FIELDS>, after: Presented, call: Call): void {
  if (holds(call.principal, Role.ADMIN)) return;
  for (const key of Object.keys(ADMIN_FIELDS) as (keyof typeof ADMIN_FIELDS)[]) {
    if (isDeepStrictEqual(before[key], after[key])) continue;
    throw new GateError("permission_denied", `${ADMIN_FIELDS[key]}: only an admin may change it`);
  }
}

const tlsColumns = ({ tls }: Resource) => ({ tlsMode: tls?.mode ?? "", tlsCa: tls?.ca ?? "" });

function toRow(id: string, resource: Resource, call: Call) {
  checkCredentials(resource);
  if (resource.basePath && resource.protocol !== "http") {
    throw fieldError("base_path", `does not apply to the protocol ${resource.protocol}`);
  }
  if (resource.protocol === "redis" && !isRedisDatabase(resource.database)) {
    throw fieldError("database", REDIS_DATABASE_HINT);
  }
  if (resource.protocol === "ssh" && resource.hostKey && !parsePublicKeys(resource.hostKey)) {
    throw fieldError("host_key", `must be ${PUBLIC_KEY_HINT}`);
  }
  const sealedCredentials = sealCredentials(id, resource.credentials, call.vault);
  const { maxDuration = "", connectorLabels } = resource;
  const columns = { ...plainFields(resource), ...tlsColumns(resource), ...poolColumns(resource) };
  return { ...columns, id, sealedCredentials, maxDuration, connectorLabels };
}

function patched(row: Row, current: Presented, patch: Patch<typeof ResourceSchema>, call: Call): Resource {
  const stored = credentialsOf(row, call.vault);
  const alone = patch.applyTo(current);
  const changed = { ...plainFields(alone), ...tlsColumns(alone) };
  // No part of the stored credential goes along, or an editor could have it sent to a server of their own.
  const isEditor = !holds(call.principal, Role.ADMIN);
  const isRedirectedByEditor = stored && isEditor && DESTINATION.some((column) => changed[column] !== row[column]);
  if (stored !== "damaged" && !isRedirectedByEditor) {
    const merged = patch.applyTo({ ...current, credentials: stored });
    if (!stored || !isEditor || !reusesSecret(stored, merged.credentials, alone.credentials)) return merged;
    const remedy = "an editor must send all of the credentials again";
    throw new GateError("permission_denied", `to change credentials.username or credentials.headers, ${remedy}`);
  }
  if (patch.touches("credentials")) return alone;
  if (stored === "damaged") {
    throw new GateError("failed_precondition", "credentials: the stored ones do not decrypt: send them again");
  }
  const fields = "protocol, host, port, database, base_path, host_key or tls";
  throw new GateError("permission_denied", `to change ${fields}, an editor must send the credentials again`);
}

export const resourceHandlers = {
  async listResources(request, call) {
    const { rows, nextPageToken } = await resources.page(call, request);
    const approversOf = await approverGroupsOfResource.load(call, rows);
    return { resources: rows.map((row) => present(row, approversOf(row.id))), nextPageToken };
  },

  getResource: async ({ ref }, call) => presentOne(call, await resources.get(call, ref)),

  createResource: (resource, call) =>
    change(call, subjectOf, async (tx) => {
      const row = await resources.insert(tx, toRow(randomUUID(), resource, call));
      await approverGroupsOfResource.replace(tx, row.id, resource.approverGroups, "approver_groups");
      const created = await presentOne(tx, row);
      // Whoever brings a credential may say which connectors receive it.
      checkAdminFields({ ...created, approverGroups: [], maxDuration: undefined }, created, call);
      return created;
    }),

  updateResource: (request, call) =>
    change(call, subjectOf, async (tx) => {
      const row = await resources.get(tx, request.ref);
      const before = await presentOne(tx, row);
      const resource = patched(row, before, new Patch(ResourceSchema, request), call);
      await approverGroupsOfResource.replace(tx, row.id, resource.approverGroups, "approver_groups");
      const after = await presentOne(tx, await resources.update(tx, row.id, toRow(row.id, resource, call)));
      checkAdminFields(before, after, call);
      return after;
    }),

  async deleteResource({ ref }, call) {
    await change(call, subjectOf, async (tx) => {
      const { id, name } = await resources.get(tx, ref);
      const listing = await policiesListing(tx, id);
      if (listing.length === 0) return resources.delete(tx, id);
      const remedy = "remove it from their resources, or delete them";
      throw new GateError("failed_precondition", `policies list "${name}" (${listing.join(", ")}): first ${remedy}`);
    });
    return {};
  },
} satisfies Partial<AdminHandlers>;
