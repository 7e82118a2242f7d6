import type { ValueProtector } from "@gate/shared/crypto/value-protector";
import { MASK_STRATEGIES, type MaskStrategy } from "@gate/shared/policy/results";

export const REDACTED = "[REDACTED]";

// The domain is held to what a host name may contain, so that free text with an `@` in it does not pass as one.
const EMAIL = /^([^\s@])[^\s@]*(@[\p{L}\p{N}](?:[\p{L}\p{N}.-]{0,251}[\p{L}\p{N}])?)$/u;
export const MAX_EMAIL_LENGTH = 320;

export function maskText(strategy: MaskStrategy, text: string, protector: ValueProtector): string {
  switch (strategy) {
    case "redact":
      return REDACTED;
    case "encrypt":
      return protector.encrypt(Buffer.from(text));
    case "hash":
      return protector.hash(Buffer.from(text));
    case "partial":
      return partial(text);
  }
}

export function stronger(a: MaskStrategy, b: MaskStrategy): MaskStrategy {
  return MASK_STRATEGIES.indexOf(a) <= MASK_STRATEGIES.indexOf(b) ? a : b;
}

function partial(text: string): string {
  const email = text.length <= MAX_EMAIL_LENGTH && EMAIL.exec(text);
  if (email) return `${email[1]}***${email[2]}`;
  // Eight characters are at most sixteen UTF-16 units, so the tail is enough to count them.
  const tail = [...text.slice(-16)];
  return tail.length >= 8 ? `***${tail.slice(-4).join("")}` : "***";
}
