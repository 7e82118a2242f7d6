import { randomBytes, randomUUID } from "node:crypto";
import { KEY_BYTES } from "@gate/shared/crypto/aes-gcm";
import type { Vault } from "../secrets/vault.ts";
import type { Scope } from "../store/collection.ts";
import { organizations } from "../store/collections.ts";
import type { Db } from "../store/store.ts";

export const DEFAULT_ORGANIZATION = "default";

export const maskKeyPlace = (id: string) => `the mask key of organization ${id}`;
export const hostKeyPlace = (id: string) => `the SSH host key of organization ${id}`;

export function newOrganization(name: string, vault: Vault) {
  const id = randomUUID();
  const newKey = (place: string) => vault.seal(randomBytes(KEY_BYTES), place);
  return { id, name, sealedMaskKey: newKey(maskKeyPlace(id)), sealedHostKeySeed: newKey(hostKeyPlace(id)) };
}

/** Returns its id. */
export async function ensureDefaultOrganization(db: Db, vault: Vault): Promise<string> {
  const values = newOrganization(DEFAULT_ORGANIZATION, vault);
  const scope = { db, organizationId: values.id };
  return ((await organizations.find(scope, DEFAULT_ORGANIZATION)) ?? (await organizations.insert(scope, values))).id;
}

export function ownOrganization(scope: Scope) {
  return organizations.get(scope, scope.organizationId);
}

export function maskKeyOf(organization: { id: string; sealedMaskKey: Buffer }, vault: Vault): Buffer {
  return vault.open(organization.sealedMaskKey, maskKeyPlace(organization.id));
}

export function hostKeySeedOf(organization: { id: string; sealedHostKeySeed: Buffer }, vault: Vault): Buffer {
  return vault.open(organization.sealedHostKeySeed, hostKeyPlace(organization.id));
}
