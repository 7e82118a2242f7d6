import { parseDuration } from "@gate/shared/config/duration";
import { deriveTokenVerifiers, generateToken } from "@gate/shared/crypto/tokens";
import { GateError } from "@gate/shared/errors";
import { and, desc, eq, getTableColumns, inArray, lt, sql } from "drizzle-orm";
import { fieldError } from "../api/field-error.ts";
import type { Scope } from "../store/collection.ts";
import * as collections from "../store/collections.ts";
import { hasNotExpired } from "../store/expiry.ts";
import { isAnyOf } from "../store/ids.ts";
import { connectTokens, tokens } from "../store/schema.ts";

const DEFAULT_TTL = "10m";
const MAX_TTL = "12h";
/** Every snapshot carries them, and a connector tries each at a login. */
const MAX_PER_IDENTITY = 1000;

/** Deleting a token ends its sessions, which expiry alone does not, so an expired one is kept for a while. */
const longExpired = lt(connectTokens.expiresAt, sql`now() - interval '7 days'`);

export async function issueConnectToken(tx: Scope, parentId: string, ttl: string) {
  const ttlMs = parseDuration(ttl || DEFAULT_TTL);
  if (ttlMs > parseDuration(MAX_TTL)) throw fieldError("ttl", `must be at most ${MAX_TTL}`);
  const parent = await collections.tokens.get(tx, parentId);
  const identity = await collections.identities.get(tx, parent.identityId);
  await makeRoom(tx, identity.id);
  const token = generateToken("token");
  const expiresAt = new Date(Math.min(Date.now() + ttlMs, parent.expiresAt?.getTime() ?? Infinity));
  const verifiers = await deriveTokenVerifiers(token, identity.scramSalt);
  await tx.db.insert(connectTokens).values({ parentId, expiresAt, ...verifiers });
  return { token, expiresAt };
}

/** Expired ones too, since the sessions that they opened go on. */
export function readConnectTokens({ db, organizationId }: Scope) {
  return db
    .select({ ...getTableColumns(connectTokens), identityId: tokens.identityId })
    .from(connectTokens)
    .innerJoin(tokens, eq(tokens.id, connectTokens.parentId))
    .where(eq(tokens.organizationId, organizationId));
}

async function makeRoom({ db, organizationId }: Scope, identityId: string): Promise<void> {
  const parents = db.select({ id: tokens.id }).from(tokens).where(eq(tokens.organizationId, organizationId));
  await db.delete(connectTokens).where(and(inArray(connectTokens.parentId, parents), longExpired));
  const surplus = await db
    .select({ id: connectTokens.id, isLive: hasNotExpired(connectTokens).mapWith(Boolean) })
    .from(connectTokens)
    .innerJoin(tokens, eq(tokens.id, connectTokens.parentId))
    .where(eq(tokens.identityId, identityId))
    .orderBy(desc(connectTokens.expiresAt))
    .offset(MAX_PER_IDENTITY - 1);
  if (surplus.some(({ isLive }) => isLive)) {
    const limit = `an identity may have ${MAX_PER_IDENTITY} short-lived tokens`;
    throw new GateError("resource_exhausted", `${limit}: use one for several sessions, or give them a shorter ttl`);
  }
  const ids = surplus.map(({ id }) => id);
  await db.delete(connectTokens).where(isAnyOf(connectTokens.id, ids));
}
