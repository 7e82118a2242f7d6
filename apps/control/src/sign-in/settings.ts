import { duration } from "@gate/shared/config/fields";
import { Format } from "@gate/shared/gen/gate/v1/options_pb";
import { isLoopbackUrl } from "@gate/shared/net/loopback-url";
import { z } from "zod";
import { FORMATS } from "../api/formats.ts";

const NAME = FORMATS[Format.NAME];
const MAX_TOKEN_TTL_MS = 30 * 24 * 3600_000;

const name = z.string().refine(NAME.accepts, `expected ${NAME.hint}`);
const text = z.string().trim().min(1, "must not be empty");
/** The provider's groups. One may stand without a list around it. */
const theirGroups = z.preprocess((value) => (typeof value === "string" ? [value] : value), z.array(text));

/** A base for other URLs: nothing may come before its host or after its path. */
export function isPlainUrl(url: string, schemes: RegExp): boolean {
  return URL.canParse(url) && schemes.test(url) && !/[?#\s]|\/\/[^/]*@/.test(url);
}

export const ISSUER_HINT = "an https:// URL without a query (http:// only on loopback)";
export const isIssuer = (url: string) =>
  isPlainUrl(url, /^https?:\/\//) && (url.startsWith("https:") || isLoopbackUrl(url));

const mapping = {
  organization: name.default("default"),
  allowed_groups: theirGroups.optional(),
  groups: z
    .record(z.string(), theirGroups)
    .superRefine((groups, context) => {
      for (const key of Object.keys(groups).filter((group) => !NAME.accepts(group))) {
        context.addIssue({ code: "custom", path: [key], message: `a Gate group's name has ${NAME.hint}` });
      }
    })
    .default({}),
  roles: z.strictObject({ admin: theirGroups, editor: theirGroups, readonly: theirGroups }).partial().optional(),
};

const oidcProvider = z.strictObject({
  name,
  issuer: text.refine(isIssuer, `expected ${ISSUER_HINT}`),
  client_id: text,
  client_secret: z.string().default(""),
  scopes: z.array(text).default(["profile", "email"]),
  name_claim: text.optional(),
  groups_claim: text.default("groups"),
  ...mapping,
});

const ldapDirectory = z
  .strictObject({
    url: text.refine((url) => isPlainUrl(url, /^ldaps?:\/\/[^/]+\/?$/), 'expected a URL such as "ldaps://host:636"'),
    start_tls: z.boolean().default(true),
    insecure: z.boolean().default(false),
    ca_file: z.string().default(""),
    bind_dn: z.string().default(""),
    bind_password: z.string().default(""),
    user_base: text,
    user_filter: text.includes("{name}", "must hold {name}").default("(uid={name})"),
    id_attribute: text.default("entryUUID"),
    name_attribute: text.default("uid"),
    email_attribute: text.default("mail"),
    group_base: z.string().default(""),
    group_filter: text
      .regex(/\{(dn|name)\}/, "must hold {dn} or {name}")
      .default("(|(member={dn})(uniqueMember={dn})(memberUid={name}))"),
    ...mapping,
  })
  .refine((ldap) => Boolean(ldap.bind_dn) === Boolean(ldap.bind_password), {
    path: ["bind_password"],
    message: "set both bind_dn and bind_password, or neither to search anonymously",
  })
  .refine((ldap) => ldap.start_tls || ldap.insecure || ldap.url.startsWith("ldaps:") || isLoopbackUrl(ldap.url), {
    path: ["start_tls"],
    message: "passwords would cross the network unencrypted: use ldaps:// or StartTLS, or set `insecure: true`",
  });

export const signInSettings = z
  .strictObject({
    token_ttl: duration.prefault("12h").refine((ms) => ms > 0 && ms <= MAX_TOKEN_TTL_MS, "expected 1ms to 30d"),
    allow_private_issuers: z.boolean().default(false),
    oidc: z
      .array(oidcProvider)
      .refine((all) => new Set(["ldap", ...all.map((one) => one.name)]).size > all.length, {
        message: 'each provider needs a name of its own, other than "ldap"',
      })
      .default([]),
    ldap: ldapDirectory.optional(),
  })
  .prefault({});

export type SignInSettings = z.output<typeof signInSettings>;
export type OidcProvider = z.output<typeof oidcProvider>;
export type LdapDirectory = z.output<typeof ldapDirectory>;
export type Mapping = Pick<OidcProvider, keyof typeof mapping>;

/** What is configured for one organization. */
export function sourcesOf({ oidc, ldap }: SignInSettings, organizationName: string) {
  const serves = ({ organization }: Mapping) => organization === organizationName;
  return { providers: oidc.filter(serves), directory: ldap && serves(ldap) ? ldap : undefined };
}

/** In lower case, since Gate's names are unique whatever their case. */
export function mappedGroupNames(settings: SignInSettings, organizationName: string): string[] {
  const { providers, directory } = sourcesOf(settings, organizationName);
  return [...providers, directory].flatMap((source) =>
    Object.keys(source?.groups ?? {}).map((key) => key.toLowerCase()),
  );
}
