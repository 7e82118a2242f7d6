import { GateError } from "@gate/shared/errors";
import { eq } from "drizzle-orm";
import type { Call, SignInHandlers } from "../api/call.ts";
import { change } from "../api/change.ts";
import { fieldError } from "../api/field-error.ts";
import type { Scope } from "../store/collection.ts";
import { identities } from "../store/collections.ts";
import { accounts } from "../store/schema.ts";
import { endSignIns, findPerson, hasId, isSubject, LDAP, LOCAL, type Person, updateAccount } from "./accounts.ts";
import { checkNewPassword, hashPassword } from "./passwords.ts";
import { sourcesOf } from "./settings.ts";
import { hasTotp, NO_TOTP } from "./totp.ts";

async function personAt(scope: Scope, ref: string): Promise<Person> {
  const identity = await identities.get(scope, ref);
  return (await findPerson(scope, hasId(identity.id))) ?? { identity, account: null };
}

function present({ identity, account }: Person) {
  const subject = account?.subject ?? "";
  return { identity: identity.name, source: account?.source, subject, hasTotp: hasTotp(account) };
}

function changeAccount(call: Call, ref: string, work: (tx: Scope, person: Person) => Promise<unknown>) {
  return change<ReturnType<typeof present>>(
    call,
    ({ identity }) => ({ label: identity }),
    async (tx) => {
      await work(tx, await personAt(tx, ref));
      return present(await personAt(tx, ref));
    },
  );
}

/** Whoever signed in the old way is signed out. */
async function saveAccount(tx: Scope, { identity }: Person, values: { source: string } & Partial<Person["account"]>) {
  if (identity.type !== "human") {
    throw new GateError("failed_precondition", `"${identity.name}" is a machine: give it a token or a trust rule`);
  }
  await tx.db
    .insert(accounts)
    .values({ ...values, identityId: identity.id, organizationId: tx.organizationId })
    .onConflictDoUpdate({ target: accounts.identityId, set: values });
  await endSignIns(tx, identity.id);
}

/** What an admin does about other people's ways to sign in. */
export const accountHandlers = {
  getAccount: async ({ identity }, call) => present(await personAt(call, identity)),

  async getMyAccount(_request, call) {
    const { identityId } = call.principal;
    return identityId ? present(await personAt(call, identityId)) : {};
  },

  async setPassword({ identity, password }, call) {
    checkNewPassword(password, (await identities.get(call, identity)).name, "password");
    const passwordHash = await hashPassword(password);
    return changeAccount(call, identity, (tx, person) => {
      const source = person.account?.source ?? LOCAL;
      if (source === LOCAL) return saveAccount(tx, person, { source, passwordHash });
      const problem = `"${person.identity.name}" signs in at ${source}`;
      throw new GateError("failed_precondition", `${problem}: to give it a password, first delete its account`);
    });
  },

  linkAccount: ({ identity, provider, subject }, call) =>
    changeAccount(call, identity, async (tx, person) => {
      const { providers, directory } = sourcesOf(call.config.sign_in, call.principal.organizationName);
      const sources = new Map(providers.map(({ name, issuer }) => [name, issuer]));
      if (directory) sources.set(LDAP, LDAP);
      const source = sources.get(provider);
      if (!source) throw fieldError("provider", `must be configured: ${[...sources.keys()].join(", ") || "none is"}`);
      const holder = await findPerson(tx, isSubject(source, subject));
      if (holder && holder.identity.id !== person.identity.id) {
        throw new GateError("already_exists", `subject: it belongs to "${holder.identity.name}"`);
      }
      await saveAccount(tx, person, { source, subject: subject || null, passwordHash: null, ...NO_TOTP });
    }),

  async deleteAccount(request, call) {
    await changeAccount(call, request.identity, async (tx, { identity }) => {
      await tx.db.delete(accounts).where(eq(accounts.identityId, identity.id));
      await endSignIns(tx, identity.id);
    });
    return {};
  },

  resetTotp: (request, call) =>
    changeAccount(call, request.identity, (tx, { identity }) => updateAccount(tx, identity.id, NO_TOTP)),
} satisfies Partial<SignInHandlers>;
