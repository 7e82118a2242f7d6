import type { SignInHandlers } from "../api/call.ts";
import { accountHandlers } from "./account-handlers.ts";
import { signIn } from "./accounts.ts";
import { trustRuleHandlers } from "./ci/rule-handlers.ts";
import { createSignInLink } from "./links.ts";
import { finishLogin, startLogin } from "./logins.ts";
import { ownHandlers } from "./own-handlers.ts";
import { checkPassword } from "./password-check.ts";
import { sourcesOf } from "./settings.ts";

export const signInService: SignInHandlers = {
  async describeSignIn(_request, { config, principal }) {
    const { providers, directory } = sourcesOf(config.sign_in, principal.organizationName);
    return { providers: providers.map(({ name }) => name), ldap: directory !== undefined };
  },

  async signInWithPassword(guess, call) {
    const match = await checkPassword(call, guess, call.method.name);
    if (match === "needs_totp") return { state: match };
    return { ...(await signIn(call, match.proof)), deviceKey: match.deviceKey };
  },

  signInWithIdToken: async (request, call) => (await import("./ci/id-token.ts")).signInWithIdToken(request, call),
  startLogin,
  finishLogin,
  createSignInLink,
  ...ownHandlers,
  ...accountHandlers,
  ...trustRuleHandlers,
};
