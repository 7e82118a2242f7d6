import { parseDuration } from "@gate/shared/config/fields";
import { deriveTokenVerifiers, generateToken } from "@gate/shared/crypto/tokens";
import { GateError } from "@gate/shared/errors";
import { and, eq, lt, sql } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { change } from "../api/change.ts";
import { toTimestamp } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { identities, tokens } from "../store/collections.ts";
import { hasNotExpired } from "../store/expiry.ts";
import * as schema from "../store/schema.ts";

/** A connector tries each of an identity's tokens at a login. */
const MAX_LIVE_TOKENS = 1000;

/** Deleting a token ends its sessions, which expiry alone does not, so an expired one is kept for a while. */
const longExpired = lt(schema.tokens.expiresAt, sql`now() - interval '7 days'`);

const subjectOf = ({ id, identity }: { id: string; identity: string }) => ({ label: `${id} of ${identity}` });

/** One identity's tokens: the filter that finds them, and how they are shown. */
async function ownerOf(scope: Scope, ref: string) {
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
      const { identity, owned, present } = await ownerOf(tx, request.identity);
      await tx.db.delete(schema.tokens).where(and(eq(schema.tokens.organizationId, tx.organizationId), longExpired));
      if ((await tx.db.$count(schema.tokens, and(owned, hasNotExpired(schema.tokens)))) >= MAX_LIVE_TOKENS) {
        const limit = `an identity may have ${MAX_LIVE_TOKENS} live tokens`;
        throw new GateError("failed_precondition", `${limit}: delete some, or give them a shorter ttl`);
      }
      const token = generateToken("token");
      const row = await tokens.insert(tx, {
        ...(await deriveTokenVerifiers(token, identity.scramSalt)),
        identityId: identity.id,
        scope: request.scope,
        expiresAt: request.ttl ? new Date(Date.now() + parseDuration(request.ttl)) : null,
      });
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
