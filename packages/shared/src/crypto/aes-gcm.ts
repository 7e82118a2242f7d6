import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";

export const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** A key for one purpose, so that no two uses of a master key can be played against each other. */
export function deriveSubkey(masterKey: Uint8Array, purpose: string): Buffer {
  if (masterKey.length !== KEY_BYTES) throw new RangeError(`a key has ${KEY_BYTES} bytes, not ${masterKey.length}`);
  return Buffer.from(hkdfSync("sha256", masterKey, "", purpose, KEY_BYTES));
}

/** AES-256-GCM, as nonce, ciphertext and tag. The same `context` is needed to open it. */
export function seal(key: Uint8Array, plaintext: Uint8Array, context = ""): Buffer {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv("aes-256-gcm", key, nonce).setAAD(Buffer.from(context));
  return Buffer.concat([nonce, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
}

/** Undefined if the key or the context differs, or if `sealed` was altered. */
export function unseal(key: Uint8Array, sealed: Uint8Array, context = ""): Buffer | undefined {
  if (sealed.length < NONCE_BYTES + TAG_BYTES) return undefined;
  const decipher = createDecipheriv("aes-256-gcm", key, sealed.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
  decipher.setAAD(Buffer.from(context)).setAuthTag(sealed.subarray(-TAG_BYTES));
  try {
    return Buffer.concat([decipher.update(sealed.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
  } catch {
    return undefined;
  }
}
