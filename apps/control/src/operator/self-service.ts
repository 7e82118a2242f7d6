import { create } from "@bufbuild/protobuf";
import { timestampMs } from "@bufbuild/protobuf/wkt";
import { BrowserPasses, TICKET_MS, TICKET_PATH } from "@gate/shared/crypto/browser-pass";
import { GateError } from "@gate/shared/errors";
import { TokenRequestSchema } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { ConnectRequestSchema, ConnectResponseSchema } from "@gate/shared/gen/gate/v1/operator_pb";
import {
  CreateSshKeyRequestSchema,
  ListSshKeysRequestSchema,
  SshKeyRequestSchema,
} from "@gate/shared/gen/gate/v1/ssh_pb";
import { and } from "drizzle-orm";
import type { AdminHandlers, Call } from "../api/call.ts";
import { change } from "../api/change.ts";
import { ownerOf, subjectOf, tokenHandlers } from "../identities/token-handlers.ts";
import { maskKeyOf, ownOrganization } from "../organizations/queries.ts";
import { sshKeyHandlers } from "../ssh/key-handlers.ts";
import { identities, resources, tokens } from "../store/collections.ts";
import { hasNotExpired } from "../store/expiry.ts";
import * as schema from "../store/schema.ts";
import { issueConnectToken } from "./connect-tokens.ts";
import { operatorHandlers } from "./handlers.ts";
import { historyOf } from "./history.ts";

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

  listMyHistory: async (request, call) => historyOf(call, await identities.get(call, selfOf(call).identity), request),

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
