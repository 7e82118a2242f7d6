import { createHmac, createSecretKey, hash, type KeyObject, randomBytes, timingSafeEqual } from "node:crypto";
import { deriveSubkey, KEY_BYTES } from "@gate/shared/crypto/aes-gcm";
import { GateError } from "@gate/shared/errors";
import type { Vault } from "../secrets/vault.ts";
import { auditHeads, auditKey } from "../store/schema.ts";
import type { Db } from "../store/store.ts";

export const CHAIN_KEY_PLACE = "the key of the audit log's chain";
export const KEY_IS_LOST =
  "the key of the audit log's chain was deleted or replaced in the store: restore the table audit_key from a backup";

/**
 * A link is the first half of SHA-256(key, previous link, row). With half the hash withheld it cannot be extended, so
 * it is a MAC, and in Node it costs a fifth of an HMAC.
 */
export const LINK_BYTES = 16;
const ROW_AT = KEY_BYTES + LINK_BYTES;
const USUAL_INPUT_BYTES = 16 * 1024;

/** What a signature vouches for. The first word keeps one kind from passing for another. */
export type Claim = [kind: "head" | "floor" | "checkpoint", organizationId: string, ...facts: (string | number)[]];

export class ChainKey {
  /** Begins with the key of the links. */
  readonly #linkInput = Buffer.alloc(USUAL_INPUT_BYTES);
  readonly #claims: KeyObject;

  constructor(key: Uint8Array) {
    this.#linkInput.set(deriveSubkey(key, "gate audit links v1"));
    this.#claims = createSecretKey(deriveSubkey(key, "gate audit claims v1"));
  }

  link(previous: Uint8Array, row: Uint8Array): Buffer {
    this.#follow(previous);
    this.#advance(row);
    return Buffer.from(this.#linkInput.subarray(KEY_BYTES, ROW_AT));
  }

  /** Fills the last bytes of each row with its link, and returns the last. `ends` divides `rows` from `start` on. */
  linkAll(previous: Uint8Array, rows: Buffer, start: number, ends: number[]): Buffer {
    const link = this.#linkInput.subarray(KEY_BYTES, ROW_AT);
    this.#follow(previous);
    for (const end of ends) {
      this.#advance(new Uint8Array(rows.buffer, rows.byteOffset + start, end - LINK_BYTES - start));
      rows.set(link, end - LINK_BYTES);
      start = end;
    }
    return Buffer.from(link);
  }

  /** A link that was read from the store may have any length. */
  #follow(previous: Uint8Array): void {
    this.#linkInput.fill(0, KEY_BYTES, ROW_AT).set(previous.subarray(0, LINK_BYTES), KEY_BYTES);
  }

  /** Replaces the previous link by that of `row`. */
  #advance(row: Uint8Array): void {
    const length = ROW_AT + row.length;
    const input = length <= USUAL_INPUT_BYTES ? this.#linkInput : Buffer.concat([this.#linkInput], length);
    input.set(row, ROW_AT);
    // As text, since a Buffer for the result would cost more than the hash.
    const digest = hash("sha256", new Uint8Array(input.buffer, input.byteOffset, length), "binary");
    for (let at = 0; at < LINK_BYTES; at++) this.#linkInput[KEY_BYTES + at] = digest.charCodeAt(at);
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
