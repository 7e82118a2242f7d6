import { Format } from "@gate/shared/gen/gate/v1/options_pb";
import { sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { FORMATS } from "../api/formats.ts";
import { recordAuthEvent } from "../auth/auth-events.ts";
import { newScramSalt } from "../identities/handlers.ts";
import type { Scope } from "../store/collection.ts";
import { groups, groupsOfIdentity, identities } from "../store/collections.ts";
import { isAnyOf } from "../store/ids.ts";
import * as schema from "../store/schema.ts";
import {
  type Account,
  endSignIns,
  findPerson,
  type Identity,
  isNamed,
  isSubject,
  type Person,
  type Proof,
  type Refusal,
  updateAccount,
} from "./accounts.ts";
import type { Mapping } from "./settings.ts";

const ROLES_FROM_HIGHEST = ["admin", "editor", "readonly"] as const;

/** A person as a provider or a directory vouches for them. */
export interface Profile {
  source: string;
  /** Never given to anyone else, unlike a name or an email address. */
  subject: string;
  name: string;
  email: string;
  isIn(group: string): boolean;
}

/** The identity that is this person's, if there is one: by subject, or else by an admin's link that awaits one. */
export async function personOf(scope: Scope, { source, subject, name }: Profile): Promise<Person | undefined> {
  const known = await findPerson(scope, isSubject(source, subject));
  if (known || !FORMATS[Format.NAME].accepts(name)) return known;
  const namesake = await findPerson(scope, isNamed(name));
  return namesake?.account?.source === source && namesake.account.subject === null ? namesake : undefined;
}

export function proofOf(call: Call, profile: Profile, mapping: Mapping, request: string): Proof {
  async function resolve(tx: Scope): Promise<Identity | Refusal> {
    const isAllowed = mapping.allowed_groups?.some(profile.isIn) ?? true;
    const refusal = "you are in none of the groups that may use Gate: ask an admin";
    const person = (await personOf(tx, profile)) ?? (isAllowed ? await enroll(tx, profile) : { refusal });
    if ("refusal" in person) return person;

    const entitled = isAllowed ? profile : { ...profile, isIn: () => false };
    const { identity, changes } = await applyMapping(tx, person, entitled, mapping);
    if (changes) {
      const event = { identity: identity.name, request: `MapIdentity ${JSON.stringify(changes)}` };
      await recordAuthEvent({ ...call, ...tx }, { ...event, decision: "allow" });
    }
    if (isAllowed) return identity;
    await endSignIns(tx, identity.id);
    return { refusal, identity: identity.name };
  }
  return { source: profile.source, request, resolve };
}

async function enroll(tx: Scope, { source, subject, name }: Profile): Promise<Person | Refusal> {
  const { accepts, hint } = FORMATS[Format.NAME];
  if (!accepts(name)) return { refusal: `your name at the provider is missing, or is not ${hint}: ask an admin` };
  if (await findPerson(tx, isNamed(name))) {
    return { refusal: `the name "${name}" belongs to an identity that signs in otherwise: an admin can link the two` };
  }
  const blank = { email: "", type: "human", role: "user", disabled: false, attributes: {} };
  const identity = await identities.insert(tx, { ...blank, name, scramSalt: newScramSalt() });
  const owner = { identityId: identity.id, organizationId: tx.organizationId };
  await tx.db.insert(schema.accounts).values({ ...owner, source, subject });
  return { identity, account: null };
}

async function applyMapping(tx: Scope, { identity, account }: Person, profile: Profile, mapping: Mapping) {
  const { roles } = mapping;
  const role = roles ? (ROLES_FROM_HIGHEST.find((one) => roles[one]?.some(profile.isIn)) ?? "user") : identity.role;
  const email = /^[^\s@\p{C}]{1,64}@[^\s@\p{C}]{1,255}$/u.test(profile.email) ? profile.email : identity.email;

  const before = (await groupsOfIdentity.load(tx, [identity]))(identity.id);
  const { given, governed } = await mappedGroups(tx, profile, mapping, account);
  const after = [...before.filter((name) => !governed.includes(name)), ...given.map(({ name }) => name)].sort();
  await updateAccount(tx, identity.id, { subject: profile.subject, mappedGroupIds: given.map(({ id }) => id) });

  const isSame = role === identity.role && email === identity.email && String(after) === String(before);
  if (account && isSame) return { identity };
  await groupsOfIdentity.replace(tx, identity.id, after, "groups");
  const changes = { source: profile.source, role, email, groups: after };
  return { identity: await identities.update(tx, identity.id, { role, email }), changes };
}

/** The groups that the source gives now, created as needed, and the names of all that it has a say in. */
async function mappedGroups(tx: Scope, profile: Profile, mapping: Mapping, account: Account | null) {
  const names = Object.keys(mapping.groups).map((name) => name.toLowerCase());
  const mapped = await groups.all(tx, sql`lower(${schema.groups.name}) = any(${sql.param(names)})`);
  const earlier = await groups.all(tx, isAnyOf(schema.groups.id, account?.mappedGroupIds ?? []));
  const given = new Map<string, (typeof mapped)[number]>();
  for (const [name, theirs] of Object.entries(mapping.groups)) {
    const key = name.toLowerCase();
    if (given.has(key) || !theirs.some(profile.isIn)) continue;
    given.set(key, mapped.find((group) => group.name.toLowerCase() === key) ?? (await groups.insert(tx, { name })));
  }
  return { given: [...given.values()], governed: [...mapped, ...earlier].map(({ name }) => name) };
}
