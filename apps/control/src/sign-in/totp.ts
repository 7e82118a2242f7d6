import { and, eq, isNull, lt, or } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { accounts } from "../store/schema.ts";
import type { Account } from "./accounts.ts";
import { Attempt, FAILURES, tooManyFailures } from "./attempts.ts";

const SECRET_BYTES = 20;
const STEP_MS = 30_000;

export const NO_TOTP = { sealedTotpSecret: null, totpStep: null };

export const totpPlace = (identityId: string) => `the TOTP secret of identity ${identityId}`;

export const hasTotp = (account: Account | null | undefined) => typeof account?.totpStep === "number";

export async function newTotp(call: Call, { id, name }: { id: string; name: string }) {
  const { Secret, TOTP } = await import("otpauth");
  const secret = new Secret({ size: SECRET_BYTES });
  const uri = new TOTP({ issuer: "Gate", label: name, secret }).toString();
  return { secret: secret.base32, uri, sealed: call.vault.seal(secret.bytes, totpPlace(id)) };
}

/** Uses a code up, and with it every earlier one. The first that is accepted turns TOTP on. */
export async function spendCode(call: Call, { identityId, sealedTotpSecret }: Account, code: string): Promise<boolean> {
  if (!sealedTotpSecret) return false;
  // Only someone with the password gets this far, so this limit can be the account's own.
  const attempt = new Attempt(call.db);
  if ((await attempt.count(`totp ${identityId}`)) > FAILURES.ofTotpCodes) throw tooManyFailures();

  const token = code.replace(/\s/g, "");
  if (!/^\d{6}$/.test(token)) return false;
  const { Secret, TOTP } = await import("otpauth");
  const secret = Secret.fromHex(call.vault.open(sealedTotpSecret, totpPlace(identityId)).toString("hex"));
  const timestamp = Date.now();
  const drift = TOTP.validate({ token, secret, timestamp, window: 1 });
  if (drift === null) return false;

  const totpStep = Math.floor(timestamp / STEP_MS) + drift;
  const isUnused = or(isNull(accounts.totpStep), lt(accounts.totpStep, totpStep));
  const { rowCount } = await call.db
    .update(accounts)
    .set({ totpStep })
    .where(and(eq(accounts.identityId, identityId), eq(accounts.sealedTotpSecret, sealedTotpSecret), isUnused));
  if (rowCount) await attempt.forgive();
  return Boolean(rowCount);
}
