import { isAscii } from "node:buffer";
import type { ValueProtector } from "@gate/shared/crypto/value-protector";
import { writePartialAscii } from "../masking/partial-ascii.ts";
import { maskText, REDACTED } from "../masking/strategies.ts";
import type { ByteWriter } from "../net/byte-writer.ts";
import type { Encoding } from "./encodings.ts";
import type { ColumnMask } from "./mask-plan.ts";

/** Gives a masked value for a real one. Null is NULL. */
export interface ValueMasker {
  (value: Buffer | null): Buffer | null;
  /** Writes the same for a value that is not NULL, and sooner. False if it cannot, having written nothing. */
  write?(source: Buffer, start: number, end: number, out: ByteWriter): boolean;
}

/** NULL stays NULL, and what is not text becomes NULL. */
export function maskerFor(
  mask: ColumnMask,
  { isText, isPadded }: { isText: boolean; isPadded: boolean },
  encoding: Encoding,
  protector: ValueProtector,
): ValueMasker {
  if (!isText) return () => null;
  const redacted = encoding.encode(REDACTED);
  if (mask.strategy === "redact") {
    const redact: ValueMasker = (value) => (value || mask.hidesNull ? redacted : null);
    redact.write = (_source, _start, _end, out) => {
      out.copy(redacted);
      return true;
    };
    return redact;
  }
  const masker: ValueMasker = (value) => {
    if (!value) return null;
    if (!encoding.isKnown && !isAscii(value)) return redacted;
    let end = value.length;
    // Padding is no part of the value, and equal values must hash alike.
    while (isPadded && value[end - 1] === 0x20) end--;
    return encoding.encode(maskText(mask.strategy, encoding.decode(value.subarray(0, end)), protector));
  };
  const isAsciiItself = redacted.length === REDACTED.length;
  if (mask.strategy === "partial" && !isPadded && isAsciiItself) masker.write = writePartialAscii;
  return masker;
}
