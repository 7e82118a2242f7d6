import type { ValueProtector } from "@gate/shared/crypto/value-protector";
import { ByteWriter } from "../../../net/byte-writer.ts";
import type { Encoding } from "../../../sql/encodings.ts";
import type { ColumnMask } from "../../../sql/mask-plan.ts";
import { maskerFor, type ValueMasker } from "../../../sql/value-masker.ts";
import { HEADER_BYTES, malformed } from "../wire/fields.ts";
import type { Rewriter } from "../wire/framing.ts";

/** `name`, `text`, `unknown`, `bpchar` and `varchar`. Their binary format is their text, too. */
const TEXT_TYPES = new Set([19, 25, 705, 1042, 1043]);
const BPCHAR = 1042;
const FIRST_USER_OID = 16384;

export interface MaskingContext {
  encoding: Encoding;
  protector: ValueProtector;
}

/** `type` is absent in a `COPY`, which reports none. */
export function valueMasker(
  mask: ColumnMask,
  type: number | undefined,
  { encoding, protector }: MaskingContext,
): ValueMasker {
  // An extension's type, such as citext, is known to be text only by the column that it was copied from.
  const isText =
    type === undefined ? mask.isText : TEXT_TYPES.has(type) || (type >= FIRST_USER_OID && mask.isText && mask.isCopy);
  return maskerFor(
    mask,
    { isText, isPadded: type === undefined ? mask.isPadded : type === BPCHAR },
    encoding,
    protector,
  );
}

type Maskers = readonly (ValueMasker | undefined)[];

/** Masks a message that ends in a count of values with their lengths: a `DataRow`, or a row of a binary `COPY`. */
function writeTuple(source: Buffer, start: number, end: number, countAt: number, maskers: Maskers, out: ByteWriter) {
  if (source.readUInt16BE(countAt) !== maskers.length) throw malformed("a row is not as wide as its description");
  const outStart = out.length;
  let copied = start;
  let at = countAt + 2;
  for (const masker of maskers) {
    const length = source.readInt32BE(at);
    const valueStart = at + 4;
    at = valueStart + Math.max(0, length);
    if (at > end) throw malformed("a row is shorter than its values");
    if (!masker) continue;
    out.copy(source, copied, valueStart);
    copied = at;
    const outValue = out.length;
    let isNull = false;
    if (length < 0 || !masker.write?.(source, valueStart, at, out)) {
      const masked = masker(length < 0 ? null : source.subarray(valueStart, at));
      if (masked) out.copy(masked);
      else isNull = true;
    }
    out.bytes.writeInt32BE(isNull ? -1 : out.length - outValue, outValue - 4);
  }
  if (at !== end) throw malformed("a row is longer than its values");
  out.copy(source, copied, end);
  out.bytes.writeInt32BE(out.length - outStart - 1, outStart + 1);
}

export function maskTuple(message: Buffer, countAt: number, maskers: Maskers): Buffer {
  const out = new ByteWriter(message.length);
  writeTuple(message, 0, message.length, countAt, maskers, out);
  return out.written;
}

export function dataRowMasker(
  masks: readonly (ColumnMask | undefined)[],
  types: readonly number[],
  context: MaskingContext,
): Rewriter {
  const maskers = masks.map((mask, position) => mask && valueMasker(mask, types[position] ?? 0, context));
  return (source, start, end, out) => writeTuple(source, start, end, start + HEADER_BYTES, maskers, out);
}
