import { createHmac } from "node:crypto";
import { malformed } from "../wire/fields.ts";

/** What both sides of SCRAM-SHA-256 need. See RFC 5802 and RFC 7677. */
export const SCRAM = "SCRAM-SHA-256";
export const SCRAM_PLUS = "SCRAM-SHA-256-PLUS";

export function sign(key: Uint8Array, text: string): Buffer {
  return createHmac("sha256", key).update(text, "latin1").digest();
}

export function xor(a: Buffer, b: Buffer): Buffer {
  return Buffer.from(a.map((byte, index) => byte ^ (b[index] ?? 0)));
}

/** The value of `name=` in a comma-separated SCRAM message. */
export function attribute(text: string, name: string): string {
  const value = text.split(",").find((part) => part.startsWith(`${name}=`));
  if (value === undefined) throw malformed(`SCRAM attribute "${name}" is missing`);
  return value.slice(name.length + 1);
}
