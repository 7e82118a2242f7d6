import { parseDuration } from "@gate/shared/config/fields";
import { eq } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { change } from "../api/change.ts";
import { toTimestamp } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { identities, tokens } from "../store/collections.ts";
import * as schema from "../store/schema.ts";
import { issueToken } from "./tokens.ts";

export const subjectOf = ({ id, identity }: { id: string; identity: string }) => ({ label: `${id} of ${identity}` });

/** One identity's tokens: the filter that finds them, and how they are shown. */
export async function ownerOf(scope: Scope, ref: string) {
  const identity = await identities.get(scope, ref);
  const present = ({ id, scope, createdAt, expiresAt }: typeof schema.tokens.$inferSelect) => ({
    id,
    identity: identity.name,
    scope,
    createdAt: toTimestamp(createdAt),
    expiresAt: toTimestamp(expiresAt),
  });
  return { identity, owned: eq(schema.tokens.identityId, identity.id), present };
}

export const tokenHandlers = {
  async listTokens(request, call) {
    const { owned, present } = await ownerOf(call, request.identity);
    const { rows, nextPageToken } = await tokens.page(call, request, owned);
    return { tokens: rows.map(present), nextPageToken };
  },

  async getToken(request, call) {
    const { owned, present } = await ownerOf(call, request.identity);
    return present(await tokens.get(call, request.id, owned));
  },

  createToken: (request, call) =>
    change(call, subjectOf, async (tx) => {
      const { identity, present } = await ownerOf(tx, request.identity);
      const expiresAt = request.ttl ? new Date(Date.now() + parseDuration(request.ttl)) : null;
      const { row, token } = await issueToken(tx, identity, { scope: request.scope, expiresAt });
      return { ...present(row), token };
    }),

  async deleteToken(request, call) {
    await change(call, subjectOf, async (tx) => {
      const { owned, present } = await ownerOf(tx, request.identity);
      return present(await tokens.delete(tx, request.id, owned));
    });
    return {};
  },
} satisfies Partial<AdminHandlers>;
