import { setTimeout as sleep } from "node:timers/promises";
import { GateError } from "@gate/shared/errors";
import { Format } from "@gate/shared/gen/gate/v1/options_pb";
import type { Call } from "../api/call.ts";
import { FORMATS } from "../api/formats.ts";
import { recordAuthEvent } from "../auth/auth-events.ts";
import type { Scope } from "../store/collection.ts";
import { findPerson, hasId, isNamed, LOCAL, type Person, type Proof } from "./accounts.ts";
import { admitGuess, tooManyFailures } from "./attempts.ts";
import { matchesHash } from "./passwords.ts";
import { personOf, proofOf } from "./provision.ts";
import { sourcesOf } from "./settings.ts";
import { hasTotp, spendCode } from "./totp.ts";

/** Above what Argon2 and a directory usually take, so that the time does not tell which of them refused. */
const MIN_FAILURE_MS = 250;
const WRONG = "the name or the password is wrong";

export interface Guess {
  name: string;
  password: string;
  totpCode?: string;
  deviceKey?: string;
}

interface Match {
  proof: Proof;
  /** Absent before a directory user's first sign-in. */
  person?: Person;
}

/** The one check of a password and its TOTP code, under the limits on failures. Audit events call it `request`. */
export async function checkPassword(
  call: Call,
  guess: Guess,
  request: string,
): Promise<(Match & { deviceKey: string }) | "needs_totp"> {
  const earliestFailure = performance.now() + MIN_FAILURE_MS;
  const name = guess.name.trim();
  // A directory takes many spellings for one name, and each would bring fresh tries.
  const isName = FORMATS[Format.NAME].accepts(name);
  const named = isName ? await findPerson(call, isNamed(name)) : undefined;
  const event = { request, identity: named?.identity.name };

  const admitted = await admitGuess(call, name, guess.deviceKey);
  if (!admitted) {
    await call.refusals.record(call, { ...event, reason: "too many failed attempts" });
    throw tooManyFailures();
  }
  const { attempt, deviceKey } = admitted;
  const match = await findMatch(call, { ...guess, name: isName ? name : "" }, named, request).catch(async (error) => {
    await attempt.forgive();
    throw error;
  });

  let reason = WRONG;
  if (match) {
    const account = match.person?.account;
    const needsCode = account && hasTotp(account);
    const spend = (code: string) =>
      account &&
      spendCode(call, account, code).catch(async (error) => {
        if (error instanceof GateError) await call.refusals.record(call, { ...event, reason: error.message });
        throw error;
      });
    if (!needsCode || !guess.totpCode || (await spend(guess.totpCode))) {
      await attempt.forgive();
      return needsCode && !guess.totpCode ? "needs_totp" : { ...match, deviceKey };
    }
    reason = "the TOTP code is wrong or has been used: wait for the next one";
  }
  await recordAuthEvent(call, { ...event, decision: "block", reason });
  await sleep(Math.max(0, earliestFailure - performance.now()));
  throw new GateError("unauthenticated", reason);
}

async function findMatch(call: Call, guess: Guess, named: Person | undefined, request: string) {
  const hash = named?.account?.passwordHash;
  if ((await matchesHash(guess.password, hash)) && named) {
    const resolve = async (tx: Scope) => {
      // An admin may have reset the password while it was being checked.
      const now = await findPerson(tx, hasId(named.identity.id));
      return now && now.account?.passwordHash === hash ? now.identity : { refusal: WRONG };
    };
    return { person: named, proof: { source: LOCAL, request, resolve } } satisfies Match;
  }

  const { directory } = sourcesOf(call.config.sign_in, call.principal.organizationName);
  if (!directory || !guess.name) return undefined;
  const { askDirectory } = await import("./ldap.ts");
  // A local name is looked up too, or an outage would show which names are local. Its password stays here.
  const profile = await askDirectory(directory, guess.name, hash ? undefined : guess.password, call.logger);
  return (
    profile && { person: await personOf(call, profile), proof: proofOf(call, profile, directory, `${request} ldap`) }
  );
}
