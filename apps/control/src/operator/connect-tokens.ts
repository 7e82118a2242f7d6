import { parseDuration } from "@gate/shared/config/duration";
import { and, desc, eq, inArray, isNotNull, not } from "drizzle-orm";
import { fieldError } from "../api/field-error.ts";
import { issueToken } from "../identities/tokens.ts";
import type { Scope } from "../store/collection.ts";
import { identities } from "../store/collections.ts";
import { hasNotExpired } from "../store/expiry.ts";
import { tokens } from "../store/schema.ts";

const DEFAULT_TTL = "10m";
const MAX_TTL = "12h";
/** Their sessions may still be open, but a script that connects every minute must not swell every snapshot. */
const MAX_EXPIRED_PER_IDENTITY = 1000;

/** A short-lived token that carries no role, and ends with the token `parentId` at the latest. */
export async function issueConnectToken(tx: Scope, identityId: string, parentId: string, ttl: string) {
  const ttlMs = parseDuration(ttl || DEFAULT_TTL);
  if (ttlMs > parseDuration(MAX_TTL)) throw fieldError("ttl", `must be at most ${MAX_TTL}`);
  const isShortLived = and(eq(tokens.scope, "connect"), isNotNull(tokens.parentId));
  const surplus = tx.db
    .select({ id: tokens.id })
    .from(tokens)
    .where(and(eq(tokens.identityId, identityId), isShortLived, not(hasNotExpired(tokens))))
    .orderBy(desc(tokens.expiresAt))
    .offset(MAX_EXPIRED_PER_IDENTITY);
  await tx.db.delete(tokens).where(inArray(tokens.id, surplus));
  const terms = { scope: "connect", parentId, expiresAt: new Date(Date.now() + ttlMs) };
  return issueToken(tx, await identities.get(tx, identityId), terms);
}
