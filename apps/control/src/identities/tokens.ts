import { deriveTokenVerifiers, generateToken } from "@gate/shared/crypto/tokens";
import { GateError } from "@gate/shared/errors";
import { and, eq, lt, sql } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";
import { tokens } from "../store/collections.ts";
import { hasNotExpired } from "../store/expiry.ts";
import * as schema from "../store/schema.ts";

/** A connector tries each of an identity's tokens at a login. */
const MAX_LIVE_TOKENS = 1000;

/** Deleting a token ends its sessions, which expiry alone does not, so an expired one is kept for a while. */
const longExpired = lt(schema.tokens.expiresAt, sql`now() - interval '7 days'`);

type Terms = Pick<typeof schema.tokens.$inferInsert, "scope" | "expiresAt" | "parentId" | "signedInBy">;

/** Makes a token, within a change. One with a `parentId` neither outlasts that token nor survives its deletion. */
export async function issueToken(tx: Scope, identity: { id: string; scramSalt: Buffer }, terms: Terms) {
  await tx.db.delete(schema.tokens).where(and(eq(schema.tokens.organizationId, tx.organizationId), longExpired));
  const live = and(eq(schema.tokens.identityId, identity.id), hasNotExpired(schema.tokens));
  if ((await tx.db.$count(schema.tokens, live)) >= MAX_LIVE_TOKENS) {
    const limit = `an identity may have ${MAX_LIVE_TOKENS} live tokens`;
    throw new GateError("failed_precondition", `${limit}: delete some, or give them a shorter ttl`);
  }
  const latest = terms.parentId ? (await tokens.get(tx, terms.parentId)).expiresAt : null;
  const token = generateToken("token");
  const row = await tokens.insert(tx, {
    ...terms,
    ...(await deriveTokenVerifiers(token, identity.scramSalt)),
    identityId: identity.id,
    expiresAt: latest && (!terms.expiresAt || latest < terms.expiresAt) ? latest : terms.expiresAt,
  });
  return { row, token };
}
