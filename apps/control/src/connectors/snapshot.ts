import { create } from "@bufbuild/protobuf";
import {
  type Snapshot,
  SnapshotSchema,
  type TokenVerifier,
  TokenVerifierSchema,
} from "@gate/shared/gen/gate/v1/connector_pb";
import { and, eq, ne } from "drizzle-orm";
import type { Services } from "../api/call.ts";
import { toTimestamp } from "../api/times.ts";
import { readGrants } from "../grants/queries.ts";
import { hostKeySeedOf, maskKeyOf, ownOrganization } from "../organizations/queries.ts";
import { credentialsOf } from "../resources/credentials.ts";
import { plainFields } from "../resources/handlers.ts";
import { openScans } from "../ssh/host-key-scans.ts";
import type { Scope } from "../store/collection.ts";
import { groupsOfIdentity, identities, resources, resourcesOfPolicy, sshKeys, tokens } from "../store/collections.ts";

import * as schema from "../store/schema.ts";

/** `view` must be one consistent read, or the snapshot could mix two versions. */
export async function readSnapshot(view: Scope, services: Services): Promise<Snapshot> {
  const organization = await ownOrganization(view);
  const usable = await readResources(view, services);
  const usableNames = new Set(usable.map(({ name }) => name));
  return create(SnapshotSchema, {
    version: organization.configVersion,
    maskKey: maskKeyOf(organization, services.vault),
    resources: usable,
    identities: await readIdentities(view),
    grants: (await readGrants(view)).filter(({ resource }) => usableNames.has(resource)),
    policies: await readPolicies(view),
    sshHostKeySeed: hostKeySeedOf(organization, services.vault),
    hostKeyScans: await openScans(view),
  });
}

/** One with damaged credentials drops out alone: to fail the snapshot would keep revocations from connectors. */
async function readResources(view: Scope, { vault, logger }: Services) {
  return (await resources.all(view)).flatMap((row) => {
    const stored = credentialsOf(row, vault);
    if (stored === "damaged") {
      const subject = { resource: row.name, organization: view.organizationId };
      logger.error(subject, "a resource's credentials do not decrypt: it is closed until they are set again");
      return [];
    }
    const credentials = stored && { ...stored, $typeName: undefined };
    return { ...plainFields(row), tlsMode: row.tlsMode, tlsCa: row.tlsCa, credentials };
  });
}

async function readIdentities(view: Scope) {
  const rows = await identities.all(view, eq(schema.identities.disabled, false));
  const groupsOf = await groupsOfIdentity.load(view, rows);
  const verifiers = new Map(rows.map(({ id }): [string, TokenVerifier[]] => [id, []]));
  for (const token of await tokens.all(view)) {
    verifiers
      .get(token.identityId)
      ?.push(create(TokenVerifierSchema, { ...token, expiresAt: toTimestamp(token.expiresAt) }));
  }
  const keys = new Map(rows.map(({ id }): [string, { id: string; blob: Buffer }[]] => [id, []]));
  for (const { identityId, id, blob } of await sshKeys.all(view)) keys.get(identityId)?.push({ id, blob });
  return rows.map(({ id, name, email, type, attributes, scramSalt }) => {
    return {
      name,
      email,
      type,
      attributes,
      scramSalt,
      groups: groupsOf(id),
      tokens: verifiers.get(id),
      sshKeys: keys.get(id),
    };
  });
}

async function readPolicies(view: Scope) {
  const { id, name, version, state, digest, organizationId } = schema.policies;
  const rows = await view.db
    .select({ id, name, version, state, digest })
    .from(schema.policies)
    .where(and(eq(organizationId, view.organizationId), ne(state, "draft")))
    .orderBy(name);
  const resourcesOf = await resourcesOfPolicy.load(view, rows);
  return rows.map(({ id, ...policy }) => ({ ...policy, resources: resourcesOf(id) }));
}
