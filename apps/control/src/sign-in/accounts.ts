import { GateError } from "@gate/shared/errors";
import { and, eq, isNotNull, ne, type SQL, sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { inTurn } from "../api/change.ts";
import { toTimestamp } from "../api/times.ts";
import { recordAuthEvent } from "../auth/auth-events.ts";
import { issueToken } from "../identities/tokens.ts";
import type { Scope } from "../store/collection.ts";
import { accounts, identities, pendingLogins, tokens } from "../store/schema.ts";

export const LOCAL = "password";
export const LDAP = "ldap";

export type Identity = typeof identities.$inferSelect;
export type Account = typeof accounts.$inferSelect;

export interface Person {
  identity: Identity;
  account: Account | null;
}

/** Someone who has just proved who they are. */
export interface Proof {
  /** An account's source, or a trust rule's id. */
  source: string;
  /** As audit events show the attempt. */
  request: string;
  /** Whose identity it is, as the change that signs them in sees it. A refusal is returned, so that its cause commits. */
  resolve(tx: Scope): Promise<Identity | Refusal>;
}

export interface Refusal {
  refusal: string;
  identity?: string;
}

export async function findPerson({ db, organizationId }: Scope, filter: SQL | undefined): Promise<Person | undefined> {
  const [person] = await db
    .select({ identity: identities, account: accounts })
    .from(identities)
    .leftJoin(accounts, eq(accounts.identityId, identities.id))
    .where(and(eq(identities.organizationId, organizationId), filter));
  return person;
}

export const isNamed = (name: string) => sql`lower(${identities.name}) = ${name.toLowerCase()}`;
export const hasId = (id: string) => eq(identities.id, id);
export const isSubject = (source: string, subject: string) =>
  and(eq(accounts.source, source), eq(accounts.subject, subject));

export async function updateAccount({ db }: Scope, identityId: string, values: Partial<Account>): Promise<void> {
  await db.update(accounts).set(values).where(eq(accounts.identityId, identityId));
}

/** Deletes the tokens that came from signing in, and the logins that are about to give one. */
export async function endSignIns({ db }: Scope, identityId: string, sparedTokenId?: string): Promise<void> {
  const isOther = sparedTokenId ? ne(tokens.id, sparedTokenId) : undefined;
  await db.delete(tokens).where(and(eq(tokens.identityId, identityId), isNotNull(tokens.signedInBy), isOther));
  await db.delete(pendingLogins).where(eq(pendingLogins.identityId, identityId));
}

/** The one change of a sign-in: the identity as its source has it now, what `reward` gives it, and the audit event. */
export async function admit<Result>(
  call: Call,
  proof: Proof,
  reward: (tx: Scope, identity: Identity) => Promise<Result>,
): Promise<Result> {
  const outcome = await inTurn(call, async (db): Promise<Refusal | { result: Result }> => {
    const tx = { ...call, db };
    const { request } = proof;
    const found = await proof.resolve(tx);
    if ("refusal" in found || found.disabled) {
      const refused = "refusal" in found ? found : { identity: found.name, refusal: "this identity is disabled" };
      await recordAuthEvent(tx, { request, decision: "block", identity: refused.identity, reason: refused.refusal });
      return refused;
    }
    const result = await reward(tx, found);
    await recordAuthEvent(tx, { request, decision: "allow", identity: found.name });
    return { result };
  });
  if ("refusal" in outcome) throw new GateError("unauthenticated", outcome.refusal);
  return outcome.result;
}

export function signIn(call: Call, proof: Proof, ttlMs = call.config.sign_in.token_ttl) {
  return admit(call, proof, async (tx, identity) => {
    const terms = { scope: "api", expiresAt: new Date(Date.now() + ttlMs), signedInBy: proof.source };
    const { row, token } = await issueToken(tx, identity, terms);
    return {
      state: "signed_in",
      token,
      tokenId: row.id,
      expiresAt: toTimestamp(row.expiresAt),
      identity: identity.name,
      role: identity.role,
      organization: call.principal.organizationName,
    };
  });
}
