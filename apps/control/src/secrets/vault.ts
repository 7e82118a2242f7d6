import { deriveSubkey, seal, unseal } from "@gate/shared/crypto/aes-gcm";

const FORMAT_VERSION = 1;

export const isSealedByNewerGate = ([version = 0]: Buffer) => version > FORMAT_VERSION;

/**
 * Encrypts the secrets that control must be able to read again. Each is bound to the place where it is stored, so
 * that write access to the store cannot move one row's secret to another row.
 */
export class Vault {
  readonly #key: Buffer;

  constructor(encryptionKey: Uint8Array) {
    this.#key = deriveSubkey(encryptionKey, "gate store v1");
  }

  seal(secret: Uint8Array, place: string): Buffer {
    return Buffer.concat([Buffer.of(FORMAT_VERSION), seal(this.#key, secret, place)]);
  }

  tryOpen(sealed: Buffer, place: string): Buffer | undefined {
    return sealed[0] === FORMAT_VERSION ? unseal(this.#key, sealed.subarray(1), place) : undefined;
  }

  open(sealed: Buffer, place: string): Buffer {
    const secret = this.tryOpen(sealed, place);
    if (!secret) throw new Error(`the stored secret of ${place} does not decrypt: it was altered in the store`);
    return secret;
  }
}
