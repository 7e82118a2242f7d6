import { createHmac, timingSafeEqual } from "node:crypto";
import { deriveSubkey } from "@gate/shared/crypto/aes-gcm";
import { GateError } from "@gate/shared/errors";
import { networkOf } from "@gate/shared/net/network-of";
import { and, eq, gt, sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { maskKeyOf, ownOrganization } from "../organizations/queries.ts";
import { fromNow } from "../store/clock.ts";
import { signInAttempts as attempts } from "../store/schema.ts";
import type { Db } from "../store/store.ts";

const WINDOW_MINUTES = 5;

/** Failures in one window. */
export const FAILURES = {
  ofNameAtAddress: 10,
  atAddress: 100,
  /** Past this a name is never locked, but each address has a single try. */
  ofName: 50,
  ofKnownDevices: 10,
  ofTotpCodes: 5,
  ofUserCodes: 20,
};

export const tooManyFailures = () =>
  new GateError("resource_exhausted", `too many failed attempts: try again in ${WINDOW_MINUTES} minutes`);

/** Counts as a failure from the start, so that parallel guesses cannot all slip under a limit. */
export class Attempt {
  readonly #counted: string[] = [];

  constructor(private readonly db: Db) {}

  /** How many there are under this key in the current window, with this one. */
  async count(key: string): Promise<number> {
    const isOver = sql`${attempts.expiresAt} <= now()`;
    const expiresAt = fromNow(WINDOW_MINUTES * 60_000);
    const [row] = await this.db
      .insert(attempts)
      .values({ key, count: 1, expiresAt })
      .onConflictDoUpdate({
        target: attempts.key,
        set: {
          count: sql`case when ${isOver} then 1 else ${attempts.count} + 1 end`,
          expiresAt: sql`case when ${isOver} then ${expiresAt} else ${attempts.expiresAt} end`,
        },
      })
      .returning();
    this.#counted.push(key);
    if (row?.count === 1) await this.#sweep();
    return row?.count ?? Infinity;
  }

  /** It was no failure after all, or it was never tried. */
  async forgive(): Promise<void> {
    for (const key of this.#counted.splice(0)) {
      await this.db
        .update(attempts)
        .set({ count: sql`${attempts.count} - 1` })
        .where(and(eq(attempts.key, key), gt(attempts.count, 0)));
    }
  }

  /** Each new row takes away some old ones, so the table follows the last window's traffic. */
  async #sweep(): Promise<void> {
    await this.db.execute(sql`
      delete from ${attempts} where key in (
        select key from ${attempts} where expires_at <= now() limit 100 for update skip locked)`);
  }
}

/**
 * Admits one guess at a name's password, whether or not the name exists. No limit on the name alone ever refuses, so
 * a stranger uses up only the tries of their own address. A device that has signed in before has tries of its own.
 */
export async function admitGuess(call: Call, name: string, presentedKey = "") {
  const secret = deriveSubkey(maskKeyOf(await ownOrganization(call), call.vault), "gate sign-in v1");
  // The name may be a password that was typed too early, so the store gets only a keyed hash of it.
  const digest = (purpose: string) =>
    createHmac("sha256", secret).update(`${purpose} ${name.toLowerCase()}`).digest("base64url");
  const [who, deviceKey, where] = [digest("name"), digest("device"), networkOf(call.clientIp)];
  const [presented, expected] = [Buffer.from(presentedKey), Buffer.from(deviceKey)];
  const isKnownDevice = presented.length === expected.length && timingSafeEqual(presented, expected);

  const attempt = new Attempt(call.db);
  async function isWithinLimits(): Promise<boolean> {
    if (isKnownDevice && (await attempt.count(`devices ${who}`)) <= FAILURES.ofKnownDevices) return true;
    if ((await attempt.count(`address ${where}`)) > FAILURES.atAddress) return false;
    const here = await attempt.count(`pair ${who} ${where}`);
    if (here > FAILURES.ofNameAtAddress) return false;
    return (await attempt.count(`name ${who}`)) <= FAILURES.ofName || here === 1;
  }
  if (await isWithinLimits()) return { attempt, deviceKey };
  await attempt.forgive();
  return undefined;
}
