import { randomBytes, randomInt } from "node:crypto";
import { doubleSha256 } from "@gate/shared/crypto/tokens";
import { GateError } from "@gate/shared/errors";
import type { FinishLoginRequest, StartLoginRequest } from "@gate/shared/gen/gate/v1/sign_in_pb";
import { networkOf } from "@gate/shared/net/network-of";
import { and, eq, not } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { toTimestamp } from "../api/times.ts";
import { recordAuthEvent } from "../auth/auth-events.ts";
import { fromNow } from "../store/clock.ts";
import type { Scope } from "../store/collection.ts";
import { identities } from "../store/collections.ts";
import { hasNotExpired } from "../store/expiry.ts";
import { pendingLogins as logins, organizations } from "../store/schema.ts";
import { admit, type Proof, signIn } from "./accounts.ts";
import { Attempt, FAILURES, tooManyFailures } from "./attempts.ts";

export const PAGE_PATH = "/sign-in";

const LIFETIME_MS = 10 * 60_000;
/** By one address, in one window of attempts. */
const MAX_STARTS = 200;
const MAX_PENDING = 100_000;
/** No vowels, so no words, and nothing that looks like a digit (RFC 8628, section 6.1). */
const CODE_LETTERS = "BCDFGHJKLMNPQRSTVWXZ";
const CODE_LENGTH = 8;

export type Login = typeof logins.$inferSelect;

const newSecret = () => randomBytes(32).toString("base64url");
const gone = () => new GateError("not_found", "this login has expired or is over: run `gate login` again");
const isWaiting = (userCode: string) =>
  and(eq(logins.userCode, userCode), eq(logins.state, "pending"), hasNotExpired(logins));

export const shownCode = (userCode: string) => userCode.replace(/^.{4}/, "$&-");

export async function startLogin({ machine, loopbackPort }: StartLoginRequest, call: Call) {
  const { db, organizationId, clientIp } = call;
  const starts = await new Attempt(db).count(`starts ${networkOf(clientIp)}`);
  await db.delete(logins).where(not(hasNotExpired(logins)));
  if (starts > MAX_STARTS || (await db.$count(logins)) >= MAX_PENDING) {
    throw new GateError("resource_exhausted", "too many logins have been started: try again in a few minutes");
  }
  const loginSecret = newSecret();
  const values = { organizationId, machine, clientIp, loopbackPort, secretHash: doubleSha256(loginSecret) };
  const expiresAt = fromNow(LIFETIME_MS);
  for (;;) {
    const userCode = Array.from({ length: CODE_LENGTH }, () => CODE_LETTERS[randomInt(CODE_LETTERS.length)]).join("");
    const [login] = await db
      .insert(logins)
      .values({ ...values, userCode, expiresAt })
      .onConflictDoNothing()
      .returning();
    const page = call.config.public_url + PAGE_PATH;
    if (login) return { loginSecret, userCode: shownCode(userCode), page, expiresAt: toTimestamp(login.expiresAt) };
  }
}

/** The login that waits under a code as someone typed it, and `visit` moved into that login's organization. */
export async function findLogin(visit: Call, typed: string): Promise<{ login: Login; call: Call }> {
  const attempt = new Attempt(visit.db);
  if ((await attempt.count(`codes ${networkOf(visit.clientIp)}`)) > FAILURES.ofUserCodes) throw tooManyFailures();
  const [found] = await visit.db
    .select({ login: logins, organizationName: organizations.name })
    .from(logins)
    .innerJoin(organizations, eq(organizations.id, logins.organizationId))
    .where(isWaiting(typed.toUpperCase().replace(/[^A-Z]/g, "")));
  if (!found) throw new GateError("not_found", "no login waits under this code: check it, or run `gate login` again");
  await attempt.forgive();
  const { login, organizationName } = found;
  const { organizationId } = login;
  const principal = { ...visit.principal, organizationId, organizationName };
  return { login, call: { ...visit, organizationId, principal } };
}

/** Returns where the browser must take the approval, if the login was started with a loopback port. */
export function approveLogin(call: Call, login: Login, proof: Proof): Promise<string | undefined> {
  const request = `${proof.request} for the login from ${login.clientIp}`;
  return admit(call, { ...proof, request }, async ({ db }, identity) => {
    const approval = login.loopbackPort ? newSecret() : "";
    const { rowCount } = await db
      .update(logins)
      .set({
        state: "approved",
        identityId: identity.id,
        signedInBy: proof.source,
        approvalHash: doubleSha256(approval),
      })
      .where(isWaiting(login.userCode));
    if (!rowCount) throw gone();
    return approval ? `http://127.0.0.1:${login.loopbackPort}/?approval=${approval}` : undefined;
  });
}

export async function denyLogin(call: Call, login: Login): Promise<void> {
  await call.db.update(logins).set({ state: "denied" }).where(isWaiting(login.userCode));
  const reason = `the login from ${login.clientIp} was denied in the browser`;
  await recordAuthEvent(call, { request: "DenyLogin", decision: "block", reason });
}

export async function finishLogin({ loginSecret, approval }: FinishLoginRequest, call: Call) {
  const isThis = and(
    eq(logins.organizationId, call.organizationId),
    eq(logins.secretHash, doubleSha256(loginSecret)),
    hasNotExpired(logins),
  );
  const [login] = await call.db.select().from(logins).where(isThis);
  if (!login) throw gone();
  if (login.state === "denied") throw new GateError("unauthenticated", "the login was denied in the browser");
  const { identityId, signedInBy, approvalHash } = login;
  // Someone who sent their link to a victim never sees the approval: it goes to the victim's own loopback.
  if (!identityId || !signedInBy || !approvalHash?.equals(doubleSha256(approval))) return { state: "pending" };

  async function resolve(tx: Scope) {
    if (!(await tx.db.delete(logins).where(isThis)).rowCount) throw gone();
    return identities.get(tx, String(identityId));
  }
  return signIn(call, { source: signedInBy, request: call.method.name, resolve });
}
