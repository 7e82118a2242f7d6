import { createHmac, createSecretKey, type KeyObject, randomBytes, timingSafeEqual } from "node:crypto";
import { deriveSubkey, KEY_BYTES } from "@gate/shared/crypto/aes-gcm";
import { GateError } from "@gate/shared/errors";
import type { Vault } from "../secrets/vault.ts";
import { auditHeads, auditKey } from "../store/schema.ts";
import type { Db } from "../store/store.ts";

export const CHAIN_KEY_PLACE = "the key of the audit log's chain";
export const KEY_IS_LOST =
  "the key of the audit log's chain was deleted or replaced in the store: restore the table audit_key from a backup";

export const LINK_BYTES = 32;

/** What a signature vouches for. The first word keeps one kind from passing for another. */
export type Claim = [kind: "head" | "floor" | "checkpoint", organizationId: string, ...facts: (string | number)[]];

export class ChainKey {
  readonly #links: KeyObject;
  readonly #claims: KeyObject;

  constructor(key: Uint8Array) {
    this.#links = createSecretKey(deriveSubkey(key, "gate audit links v1"));
    this.#claims = createSecretKey(deriveSubkey(key, "gate audit claims v1"));
  }

  link(previous: Uint8Array, row: Uint8Array): Buffer {
    return createHmac("sha256", this.#links).update(previous).update(row).digest();
  }

  sign(claim: Claim): Buffer {
    return createHmac("sha256", this.#claims).update(JSON.stringify(claim)).digest();
  }

  hasSigned(claim: Claim, signature: Uint8Array): boolean {
    const expected = this.sign(claim);
    return signature.length === expected.length && timingSafeEqual(signature, expected);
  }
}

/** Undefined if it is gone or was not sealed by `vault`. */
export async function findChainKey(db: Db, vault: Vault): Promise<ChainKey | undefined> {
  const [row] = await db.select().from(auditKey);
  const key = row && vault.tryOpen(row.sealedKey, CHAIN_KEY_PLACE);
  return key && new ChainKey(key);
}

export async function loadChainKey(db: Db, vault: Vault): Promise<ChainKey> {
  const key = await findChainKey(db, vault);
  if (!key) throw new GateError("failed_precondition", KEY_IS_LOST);
  return key;
}

/** Only a store without events gets a new key. Any other would go on with a log that can never be verified again. */
export async function ensureChainKey(db: Db, vault: Vault): Promise<ChainKey> {
  if ((await db.$count(auditHeads)) === 0) {
    const sealedKey = vault.seal(randomBytes(KEY_BYTES), CHAIN_KEY_PLACE);
    await db.insert(auditKey).values({ sealedKey }).onConflictDoNothing();
  }
  return loadChainKey(db, vault);
}
