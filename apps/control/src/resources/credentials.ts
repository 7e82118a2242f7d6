import { validateHeaderName, validateHeaderValue } from "node:http";
import { isDeepStrictEqual } from "node:util";
import { fromBinary, isFieldSet, toBinary } from "@bufbuild/protobuf";
import { PRIVATE_KEY_HINT, parsePrivateKey } from "@gate/shared/crypto/ssh-private-key";
import { type Credentials, CredentialsSchema, type Resource } from "@gate/shared/gen/gate/v1/resource_policy_pb";
import { fieldError } from "../api/field-error.ts";
import type { Vault } from "../secrets/vault.ts";

/** The credentials that each protocol can use. Any other would be stored and silently ignored. */
const USABLE: Record<string, string[]> = {
  postgres: ["username", "password"],
  mysql: ["username", "password"],
  ssh: ["username", "password", "private_key"],
  http: ["username", "password", "headers"],
  redis: ["username", "password"],
};
const NEED_USERNAME = ["postgres", "mysql", "ssh"];

export const credentialsPlace = (id: string) => `the credentials of resource ${id}`;

export function checkCredentials({ protocol, credentials }: Resource): void {
  if (!credentials) return;
  const given = CredentialsSchema.fields.filter((field) => isFieldSet(credentials, field)).map(({ name }) => name);
  const unusable = given.find((name) => !USABLE[protocol]?.includes(name));
  if (unusable) throw fieldError(`credentials.${unusable}`, `does not apply to the protocol ${protocol}`);
  if (!credentials.username && NEED_USERNAME.includes(protocol))
    throw fieldError("credentials.username", "is required");
  if (given.length === 0) throw fieldError("credentials", "must hold something, or be null for none");
  if (credentials.privateKey && !parsePrivateKey(credentials.privateKey)) {
    throw fieldError("credentials.private_key", `must be ${PRIVATE_KEY_HINT}`);
  }
  for (const [name, value] of Object.entries(credentials.headers)) {
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      throw fieldError("credentials.headers", "must hold valid HTTP header names and values");
    }
  }
}

/** Whether clients bring the upstream's own login, so that Gate knows no identity behind their name. */
export function isPassthrough(row: { protocol: string; sealedCredentials: Buffer | null }): boolean {
  return !row.sealedCredentials && ["postgres", "mysql"].includes(row.protocol);
}

/**
 * Whether `merged` would put a secret that was not `sent` to a new use: as another account's, or behind other headers,
 * of which `Host` and its like pick the site that receives it.
 */
export function reusesSecret(stored: Credentials, merged: Credentials | undefined, sent: Credentials | undefined) {
  const isSame = (key: keyof Credentials, other?: Credentials) => isDeepStrictEqual(merged?.[key], other?.[key]);
  if (!merged || (isSame("username", stored) && isSame("headers", stored))) return false;
  return (["password", "privateKey", "headers"] as const).some((key) => !isSame(key, sent));
}

export function sealCredentials(id: string, credentials: Credentials | undefined, vault: Vault): Buffer | null {
  return credentials ? vault.seal(toBinary(CredentialsSchema, credentials), credentialsPlace(id)) : null;
}

/** `damaged` if they were altered in the store. That is never the same as none, which would mean passthrough. */
export function credentialsOf(
  row: { id: string; sealedCredentials: Buffer | null },
  vault: Vault,
): Credentials | "damaged" | undefined {
  if (!row.sealedCredentials) return undefined;
  const bytes = vault.tryOpen(row.sealedCredentials, credentialsPlace(row.id));
  return bytes ? fromBinary(CredentialsSchema, bytes) : "damaged";
}
