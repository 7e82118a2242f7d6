import type { ValueProtector } from "@gate/shared/crypto/value-protector";
import type { Encoding } from "../../../sql/encodings.ts";
import type { ColumnMask } from "../../../sql/mask-plan.ts";
import { maskerFor, type ValueMasker } from "../../../sql/value-masker.ts";
import { FieldReader, HEADER_BYTES } from "../wire/fields.ts";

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

/** Masks a count of values with their lengths, which is both a `DataRow` and a row of a binary `COPY`. */
export function maskTuple(message: Buffer, start: number, maskers: readonly (ValueMasker | undefined)[]): Buffer {
  const reader = new FieldReader(message, start);
  if (reader.int16() !== maskers.length) throw new Error("a row is not as wide as its description");
  const changes: { from: number; to: number; value: Buffer | null }[] = [];
  let size = message.length;
  for (const masker of maskers) {
    const from = reader.offset;
    if (!masker) {
      reader.skipValue();
      continue;
    }
    const value = masker(reader.value());
    changes.push({ from, to: reader.offset, value });
    size += 4 + (value?.length ?? 0) - (reader.offset - from);
  }
  reader.end();

  const masked = Buffer.allocUnsafe(size);
  let [read, written] = [0, 0];
  for (const { from, to, value } of changes) {
    written += message.copy(masked, written, read, from);
    written = masked.writeInt32BE(value ? value.length : -1, written);
    if (value) written += value.copy(masked, written);
    read = to;
  }
  message.copy(masked, written, read);
  masked.writeInt32BE(size - 1, 1);
  return masked;
}

export function dataRowMasker(
  masks: readonly (ColumnMask | undefined)[],
  types: readonly number[],
  context: MaskingContext,
) {
  const maskers = masks.map((mask, position) => mask && valueMasker(mask, types[position] ?? 0, context));
  return (message: Buffer): Buffer => maskTuple(message, HEADER_BYTES, maskers);
}
