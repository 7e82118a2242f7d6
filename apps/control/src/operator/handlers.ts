import { timestampDate } from "@bufbuild/protobuf/wkt";
import { parseDuration } from "@gate/shared/config/duration";
import { hostKeyFromSeed } from "@gate/shared/crypto/ssh-host-key";
import { formatPublicKey } from "@gate/shared/crypto/ssh-public-key";
import { GateError } from "@gate/shared/errors";
import type { MyResource } from "@gate/shared/gen/gate/v1/operator_pb";
import type { AdminHandlers, Call } from "../api/call.ts";
import { change } from "../api/change.ts";
import { toTimestamp } from "../api/times.ts";
import { hostKeySeedOf, ownOrganization } from "../organizations/queries.ts";
import type { Scope } from "../store/collection.ts";
import { groupsOfIdentity, identities, resources, tokens } from "../store/collections.ts";
import { issueConnectToken } from "./connect-tokens.ts";
import { loadUserView } from "./my-resources.ts";

function noAccessTo(resource: Pick<MyResource, "name" | "nextStartsAt" | "quotaUsedUp" | "maxDuration">): GateError {
  const { name, nextStartsAt, quotaUsedUp, maxDuration } = resource;
  let problem = `you have no grant on "${name}"`;
  if (quotaUsedUp) problem = `the quota of your grant on "${name}" is used up`;
  if (nextStartsAt) problem = `your next grant on "${name}" starts at ${timestampDate(nextStartsAt).toISOString()}`;
  const duration = maxDuration && parseDuration(maxDuration) < parseDuration("1h") ? maxDuration : "1h";
  const remedy = `ask for one with: gate request ${name} --for ${duration} --reason "…" --wait`;
  return new GateError("permission_denied", `${problem}; ${remedy}`);
}

/** Where the caller reaches a resource, provided that they may. */
async function routeTo(scope: Scope, ref: string, { principal, vault }: Call, dataApi: boolean) {
  const row = await resources.get(scope, ref);
  const { resource, connectors } = (await loadUserView(scope, principal.identityId, [row]))(
    row,
    dataApi ? "http" : row.protocol,
  );
  if (!resource.access && !resource.passthrough) throw noAccessTo(resource);
  const organization = await ownOrganization(scope);
  const sshHostKey =
    row.protocol === "ssh" ? formatPublicKey(hostKeyFromSeed(hostKeySeedOf(organization, vault)).blob) : "";
  return { resource, connectors, sshHostKey, identity: principal.name, configVersion: organization.configVersion };
}

const subjectOf = ({ resource: { name } }: { resource: { name: string } }) => ({ label: name, resource: name });

export const operatorHandlers = {
  async getMe(_request, call) {
    const { name, role, organizationName: organization, identityId, tokenId } = call.principal;
    if (!identityId || !tokenId) return { name, role, organization, type: "key" };
    const identity = await identities.get(call, identityId);
    const groups = (await groupsOfIdentity.load(call, [identity]))(identityId);
    const tokenExpiresAt = toTimestamp((await tokens.get(call, tokenId)).expiresAt);
    return { name, role, organization, type: identity.type, email: identity.email, groups, tokenId, tokenExpiresAt };
  },

  async listMyResources(request, call) {
    const { rows, nextPageToken } = await resources.page(call, request);
    const viewOf = await loadUserView(call, call.principal.identityId, rows);
    return { resources: rows.map((row) => viewOf(row).resource), nextPageToken };
  },

  async connect({ resource: ref, ttl, noToken, dataApi }, call) {
    const { identityId, tokenId } = call.principal;
    if (!identityId || !tokenId) {
      const remedy = 'use "gate login", or an identity\'s token';
      throw new GateError("failed_precondition", `a key belongs to no identity, so it opens no session: ${remedy}`);
    }
    const route = await routeTo(call, ref, call, dataApi);
    if (noToken || route.resource.passthrough) return route;
    const issue = async (tx: Scope) => {
      const { token, row } = await issueConnectToken(tx, identityId, tokenId, ttl);
      const { configVersion } = await ownOrganization(tx);
      return { ...route, configVersion, token, tokenId: row.id, expiresAt: toTimestamp(row.expiresAt) };
    };
    return change<Awaited<ReturnType<typeof issue>>>(call, subjectOf, issue);
  },
} satisfies Partial<AdminHandlers>;
