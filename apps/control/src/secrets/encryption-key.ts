import { randomBytes } from "node:crypto";
import { KEY_BYTES } from "@gate/shared/crypto/aes-gcm";

export const ENCRYPTION_KEY_HINT = `expected ${KEY_BYTES} bytes in base64, as from "openssl rand -base64 ${KEY_BYTES}"`;

export const generateEncryptionKey = () => randomBytes(KEY_BYTES).toString("base64");

export function parseEncryptionKey(text: string): Buffer | undefined {
  // Buffer.from skips what it cannot read, so a mistyped key would pass as another key.
  const key = /^[\w+/-]+=*$/.test(text) ? Buffer.from(text, "base64") : undefined;
  return key?.length === KEY_BYTES ? key : undefined;
}
