import { createHmac, randomBytes } from "node:crypto";
import { fieldError } from "../api/field-error.ts";

const PREFIX = "whsec_";
const MIN_KEY_BYTES = 24;
const MAX_KEY_BYTES = 64;

const keyOf = (secret: string) => Buffer.from(secret.trim().replace(PREFIX, ""), "base64");

export function generateSecret(): string {
  return PREFIX + randomBytes(32).toString("base64");
}

export function checkSecret(secret: string): void {
  const key = keyOf(secret);
  // Node's decoder skips what it cannot read, where a receiver's would refuse it or read another key.
  const isBase64 = key.toString("base64") === secret.trim().replace(/^whsec_/, "");
  if (isBase64 && key.length >= MIN_KEY_BYTES && key.length <= MAX_KEY_BYTES) return;
  const shape = `"${PREFIX}" and ${MIN_KEY_BYTES} to ${MAX_KEY_BYTES} bytes in base64`;
  throw fieldError("secret", `must be ${shape}, such as "openssl rand -base64 32" prints; or leave it out to get one`);
}

/** The headers of Standard Webhooks, with one signature for each secret. */
export function signedHeaders(id: string, body: string, secrets: string[]): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const sign = (secret: string) =>
    `v1,${createHmac("sha256", keyOf(secret)).update(`${id}.${timestamp}.${body}`).digest("base64")}`;
  return { "webhook-id": id, "webhook-timestamp": timestamp, "webhook-signature": secrets.map(sign).join(" ") };
}
