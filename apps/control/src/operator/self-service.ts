import { create } from "@bufbuild/protobuf";
import { timestampMs } from "@bufbuild/protobuf/wkt";
import { BrowserPasses, TICKET_MS, TICKET_PATH } from "@gate/shared/crypto/browser-pass";
import { namesEndpoint } from "@gate/shared/endpoints/audit-reason";
import { GateError } from "@gate/shared/errors";
import { ListAuditEventsRequestSchema } from "@gate/shared/gen/gate/v1/audit_query_pb";
import { TokenRequestSchema } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { ConnectRequestSchema, ConnectResponseSchema } from "@gate/shared/gen/gate/v1/operator_pb";
import {
  CreateSshKeyRequestSchema,
  ListSshKeysRequestSchema,
  SshKeyRequestSchema,
} from "@gate/shared/gen/gate/v1/ssh_pb";
import { and, inArray } from "drizzle-orm";
import type { AdminHandlers, Call } from "../api/call.ts";
import { change } from "../api/change.ts";
import { auditHandlers } from "../audit/handlers.ts";
import { ownerOf, subjectOf, tokenHandlers } from "../identities/token-handlers.ts";
import { maskKeyOf, ownOrganization } from "../organizations/queries.ts";
import { isPassthrough } from "../resources/credentials.ts";
import { sshKeyHandlers } from "../ssh/key-handlers.ts";
import { identities, resources, tokens } from "../store/collections.ts";
import { hasNotExpired } from "../store/expiry.ts";
import * as schema from "../store/schema.ts";
import { issueConnectToken } from "./connect-tokens.ts";
import { operatorHandlers } from "./handlers.ts";

const BROWSER_TTL = "12h";

export function selfOf({ principal: { identityId, tokenId } }: Call) {
  if (!identityId || !tokenId)
    throw new GateError("failed_precondition", "a key belongs to no identity: sign in as one");
  return { identity: identityId, tokenId };
}

/** What people see and change of their own, with no role. */
export const selfServiceHandlers = {
  async listMyTokens(request, call) {
    const { owned, present } = await ownerOf(call, selfOf(call).identity);
    const { rows, nextPageToken } = await tokens.page(call, request, and(owned, hasNotExpired(schema.tokens)));
    return { tokens: rows.map(present), nextPageToken };
  },

  async createMyToken({ ttl }, call) {
    const { identity, tokenId } = selfOf(call);
    const { present } = await ownerOf(call, identity);
    return change(call, subjectOf, async (tx) => {
      const { row, token } = await issueConnectToken(tx, identity, tokenId, ttl);
      return { ...present(row), token };
    });
  },

  deleteMyToken: async ({ ref: id }, call) =>
    tokenHandlers.deleteToken(create(TokenRequestSchema, { identity: selfOf(call).identity, id }), call),

  listMySshKeys: async ({ pageSize, pageToken }, call) =>
    sshKeyHandlers.listSshKeys(
      create(ListSshKeysRequestSchema, { identity: selfOf(call).identity, pageSize, pageToken }),
      call,
    ),

  async createMySshKey({ publicKey }, call) {
    const { identity } = selfOf(call);
    if ((await identities.get(call, identity)).type !== "human") {
      throw new GateError("permission_denied", "a key would outlast a machine's token: an admin must register it");
    }
    return sshKeyHandlers.createSshKey(create(CreateSshKeyRequestSchema, { identity, publicKey }), call);
  },

  deleteMySshKey: async ({ ref: id }, call) =>
    sshKeyHandlers.deleteSshKey(create(SshKeyRequestSchema, { identity: selfOf(call).identity, id }), call),

  async listMyHistory({ pageSize, pageToken, q, decision, resource }, call) {
    // Events from before it had its name are those of an earlier holder.
    const { name, createdAt, renamedAt } = await identities.get(call, selfOf(call).identity);
    const filter = {
      identity: name,
      kind: "request",
      since: (renamedAt ?? createdAt).toISOString(),
      pageSize,
      pageToken,
      q,
      decision,
      resource,
    };
    const { events, nextPageToken } = await auditHandlers.listAuditEvents(
      create(ListAuditEventsRequestSchema, filter),
      call,
    );
    // In passthrough the name is the database's own user, who may be anybody.
    const named = await resources.all(
      call,
      inArray(schema.resources.name, [...new Set(events.map((one) => one.resource))]),
    );
    const vouched = new Set(named.filter((row) => !isPassthrough(row)).map((row) => row.name));
    const shown = events
      .filter(({ resource }) => vouched.has(resource))
      // An endpoint's SQL is an admin's, and not for its callers to read.
      .filter(({ reason }) => !namesEndpoint(reason))
      // An upstream's error may quote what a mask hides, and a rewrite may hold a policy's data.
      .map(({ error, policies: _policies, rewritten: _rewritten, ...event }) => ({
        ...event,
        error: error && "it failed",
      }));
    return { events: shown, nextPageToken };
  },

  async createBrowserTicket({ ref }, call) {
    const { name: resource, protocol } = await resources.get(call, ref);
    if (protocol !== "http")
      throw new GateError("failed_precondition", `"${resource}" speaks ${protocol}, and a browser does not`);
    const issued = await operatorHandlers.connect(create(ConnectRequestSchema, { resource, ttl: BROWSER_TTL }), call);
    const { token = "", expiresAt } = create(ConnectResponseSchema, issued);
    const pass = {
      token,
      resource,
      expiresAt: expiresAt ? timestampMs(expiresAt) : 0,
      redeemBy: Date.now() + TICKET_MS,
    };
    const ticket = new BrowserPasses(maskKeyOf(await ownOrganization(call), call.vault)).seal("ticket", pass);
    return {
      path: `${TICKET_PATH}?ticket=${ticket}`,
      configVersion: issued.configVersion,
      connectors: issued.connectors,
    };
  },
} satisfies Partial<AdminHandlers>;
