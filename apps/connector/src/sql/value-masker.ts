import { isAscii } from "node:buffer";
import type { ValueProtector } from "@gate/shared/crypto/value-protector";
import { maskText, REDACTED } from "../masking/strategies.ts";
import type { Encoding } from "./encodings.ts";
import type { ColumnMask } from "./mask-plan.ts";

/** Gives a masked value for a real one. Null is NULL. */
export type ValueMasker = (value: Buffer | null) => Buffer | null;

/** NULL stays NULL, and what is not text becomes NULL. */
export function maskerFor(
  mask: ColumnMask,
  { isText, isPadded }: { isText: boolean; isPadded: boolean },
  encoding: Encoding,
  protector: ValueProtector,
): ValueMasker {
  if (!isText) return () => null;
  const redacted = encoding.encode(REDACTED);
  if (mask.strategy === "redact") return (value) => (value || mask.hidesNull ? redacted : null);
  return (value) => {
    if (!value) return null;
    if (!encoding.isKnown && !isAscii(value)) return redacted;
    let end = value.length;
    // Padding is no part of the value, and equal values must hash alike.
    while (isPadded && value[end - 1] === 0x20) end--;
    return encoding.encode(maskText(mask.strategy, encoding.decode(value.subarray(0, end)), protector));
  };
}
