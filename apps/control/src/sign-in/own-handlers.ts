import { GateError } from "@gate/shared/errors";
import type { Call, SignInHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { fieldError } from "../api/field-error.ts";
import type { Scope } from "../store/collection.ts";
import { tokens } from "../store/collections.ts";
import { type Account, endSignIns, findPerson, hasId, LDAP, LOCAL, updateAccount } from "./accounts.ts";
import { checkPassword, type Guess } from "./password-check.ts";
import { checkNewPassword, hashPassword } from "./passwords.ts";
import { hasTotp, NO_TOTP, newTotp, spendCode } from "./totp.ts";

async function ownAccount(call: Call, scope: Scope = call) {
  const { identityId, role } = call.principal;
  // Such a token is handed to database tools, and must not be a step towards a password or a role.
  if (role === "connect") {
    throw new GateError("permission_denied", 'a token of scope "connect" cannot do this: run `gate login`');
  }
  const { identity, account } = (identityId && (await findPerson(scope, hasId(identityId)))) || {};
  if (identity && (account?.source === LOCAL || account?.source === LDAP)) return { identity, account };
  throw new GateError("failed_precondition", "this is for people who sign in to Gate with a password");
}

/** A token is not enough to change how its holder signs in. */
async function reconfirm(call: Call, guess: Omit<Guess, "name">) {
  const own = await ownAccount(call);
  const match = await checkPassword(call, { ...guess, name: own.identity.name }, call.method.name).catch((error) => {
    // A 401 would say that the token is bad.
    const isWrong = error instanceof GateError && error.code === "unauthenticated";
    throw isWrong ? new GateError("invalid_argument", error.message.replace("the name or ", "")) : error;
  });
  if (match === "needs_totp") throw fieldError("totp_code", "is required while TOTP is on");
  if (match.person?.identity.id !== own.identity.id) throw new GateError("invalid_argument", "the password is wrong");
  return own;
}

/** `checked` is the account as it was before the change had its turn. */
function changeOwn(call: Call, checked: Account, work: (tx: Scope, account: Account) => Promise<void>) {
  return change(call, byName, async (tx) => {
    const { identity, account } = await ownAccount(call, tx);
    if (account.passwordHash !== checked.passwordHash || hasTotp(account) !== hasTotp(checked)) {
      throw new GateError("aborted", "your account has changed meanwhile: try again");
    }
    await work(tx, account);
    return identity;
  });
}

/** What people do about their own way to sign in. */
export const ownHandlers = {
  async signOut(_request, call) {
    const { tokenId, name } = call.principal;
    if (!tokenId) throw new GateError("failed_precondition", "only an identity's token can sign out, and not a key");
    await change(
      call,
      () => ({ label: `${tokenId} of ${name}` }),
      (tx) => tokens.delete(tx, tokenId),
    );
    return {};
  },

  async changePassword(request, call) {
    if ((await ownAccount(call)).account.source !== LOCAL) {
      throw new GateError("failed_precondition", "your password is the directory's: change it there");
    }
    checkNewPassword(request.newPassword, call.principal.name, "new_password");
    const { account } = await reconfirm(call, request);
    const passwordHash = await hashPassword(request.newPassword);
    await changeOwn(call, account, async (tx, { identityId }) => {
      await updateAccount(tx, identityId, { passwordHash });
      await endSignIns(tx, identityId, call.principal.tokenId);
    });
    return {};
  },

  async enrollTotp(request, call) {
    if (hasTotp((await ownAccount(call)).account)) {
      throw new GateError("failed_precondition", "TOTP is on already: remove it first, or have an admin reset it");
    }
    const { identity, account } = await reconfirm(call, request);
    const { secret, uri, sealed } = await newTotp(call, identity);
    await changeOwn(call, account, (tx) => updateAccount(tx, identity.id, { ...NO_TOTP, sealedTotpSecret: sealed }));
    return { secret, uri };
  },

  async confirmTotp({ totpCode }, call) {
    const { account } = await ownAccount(call);
    if (!account.sealedTotpSecret || hasTotp(account)) {
      throw new GateError("failed_precondition", "no secret waits to be confirmed: enroll first");
    }
    await changeOwn(call, account, async (tx, current) => {
      // A wrong code rolls its count back, which is harmless: whoever enrolled was shown the secret.
      if (!(await spendCode({ ...call, ...tx }, current, totpCode))) {
        throw fieldError("totp_code", "is wrong: check the app's secret and the device's clock");
      }
    });
    return {};
  },

  async removeTotp(request, call) {
    const { account } = await reconfirm(call, request);
    await changeOwn(call, account, (tx, { identityId }) => updateAccount(tx, identityId, NO_TOTP));
    return {};
  },
} satisfies Partial<SignInHandlers>;
