import { createHmac } from "node:crypto";
import { GateError } from "../errors.ts";
import { deriveSubkey, seal, unseal } from "./aes-gcm.ts";

const PREFIX = "enc:v1:";

/** The `hash` and `encrypt` mask strategies, under one organization's key. */
export class ValueProtector {
  readonly #hashKey: Buffer;
  readonly #encryptionKey: Buffer;

  constructor(organizationKey: Uint8Array) {
    this.#hashKey = deriveSubkey(organizationKey, "gate mask hash v1");
    this.#encryptionKey = deriveSubkey(organizationKey, "gate mask encrypt v1");
  }

  /** HMAC-SHA-256 in hex: equal values hash alike on every connector. */
  hash(value: Uint8Array): string {
    return createHmac("sha256", this.#hashKey).update(value).digest("hex");
  }

  encrypt(value: Uint8Array): string {
    return PREFIX + seal(this.#encryptionKey, value).toString("base64url");
  }

  decrypt(text: string): Buffer {
    if (!text.startsWith(PREFIX)) throw new GateError("invalid_argument", `an encrypted value starts with "${PREFIX}"`);
    const value = unseal(this.#encryptionKey, Buffer.from(text.slice(PREFIX.length), "base64url"));
    if (!value) {
      throw new GateError("invalid_argument", "the value is damaged, or was encrypted in another organization");
    }
    return value;
  }
}
