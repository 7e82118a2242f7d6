import type { ValueProtector } from "@gate/shared/crypto/value-protector";
import { ByteWriter } from "../../../net/byte-writer.ts";
import type { ColumnMask } from "../../../sql/mask-plan.ts";
import { maskerFor, type ValueMasker } from "../../../sql/value-masker.ts";
import { BINARY_COLLATION, encodingOfCollation } from "../wire/charsets.ts";
import { FieldReader, lengthEncoded, malformed, NULL } from "../wire/fields.ts";
import type { ColumnDefinition } from "../wire/packets.ts";

/** VARCHAR, the four sizes of BLOB and TEXT, VAR_STRING and STRING. */
const STRING_TYPES = new Set([15, 249, 250, 251, 252, 253, 254]);
const ENUM_OR_SET = 0x100 | 0x800;
/** The widths of the binary protocol's numbers, by type. A value of any other type has its length in front. */
const WIDTHS: Partial<Record<number, number>> = { 1: 1, 2: 2, 3: 4, 4: 4, 5: 8, 6: 0, 8: 8, 9: 4, 13: 2 };
/** The first two bits of a binary row's NULL bitmap are unused. */
const BITMAP_OFFSET = 2;
const NULL_VALUE = Buffer.of(NULL);
/** Room for masked values that are longer than the real ones. */
const GROWTH_BYTES = 32;

export type RowMasker = (row: Buffer) => Buffer;

export function rowMasker(
  masks: readonly (ColumnMask | undefined)[],
  columns: readonly ColumnDefinition[],
  isBinary: boolean,
  protector: ValueProtector,
): RowMasker | undefined {
  const maskers = columns.map((column, position) => masks[position] && valueMasker(masks[position], column, protector));
  if (!maskers.some(Boolean)) return undefined;
  return isBinary ? (row) => maskBinaryRow(row, columns, maskers) : (row) => maskTextRow(row, maskers);
}

function valueMasker(
  mask: ColumnMask,
  { type, collation, flags }: ColumnDefinition,
  protector: ValueProtector,
): ValueMasker {
  const isString = STRING_TYPES.has(type) && (flags & ENUM_OR_SET) === 0;
  if (collation !== BINARY_COLLATION)
    return maskerFor(mask, { isText: isString, isPadded: false }, encodingOfCollation(collation), protector);
  // With `character_set_results = binary`, text too comes unconverted, in an encoding that is not told.
  const unknown = { ...encodingOfCollation(collation), isKnown: false };
  return maskerFor(mask, { isText: isString && mask.isText && mask.isCopy, isPadded: false }, unknown, protector);
}

/** Returns false, having written nothing, if the masked value is NULL. `start` is undefined if the real one is. */
function writeMasked(
  masker: ValueMasker,
  row: Buffer,
  start: number | undefined,
  end: number,
  out: ByteWriter,
): boolean {
  const lengthAt = out.skip(1);
  if (start !== undefined && masker.write?.(row, start, end, out) && out.length - lengthAt - 1 < NULL) {
    out.bytes[lengthAt] = out.length - lengthAt - 1;
    return true;
  }
  out.length = lengthAt;
  const masked = masker(start === undefined ? null : row.subarray(start, end));
  if (!masked) return false;
  out.copy(lengthEncoded(masked.length));
  out.copy(masked);
  return true;
}

export function maskTextRow(row: Buffer, maskers: readonly (ValueMasker | undefined)[]): Buffer {
  const reader = new FieldReader(row);
  const out = new ByteWriter(row.length + GROWTH_BYTES);
  let copied = 0;
  for (const masker of maskers) {
    const start = reader.offset;
    const valueStart = row[start] === NULL ? void reader.skip(1) : reader.skipCounted();
    if (!masker) continue;
    out.copy(row, copied, start);
    copied = reader.offset;
    if (!writeMasked(masker, row, valueStart, copied, out)) out.copy(NULL_VALUE);
  }
  return finished(reader, row, copied, out);
}

export function maskBinaryRow(
  row: Buffer,
  columns: readonly Pick<ColumnDefinition, "type">[],
  maskers: readonly (ValueMasker | undefined)[],
): Buffer {
  const reader = new FieldReader(row);
  const out = new ByteWriter(row.length + GROWTH_BYTES);
  reader.skip(1 + ((columns.length + BITMAP_OFFSET + 7) >> 3));
  let copied = 0;
  for (const [position, { type }] of columns.entries()) {
    const byte = 1 + ((position + BITMAP_OFFSET) >> 3);
    const bit = 1 << ((position + BITMAP_OFFSET) & 7);
    const start = reader.offset;
    const width = WIDTHS[type];
    const isNull = (row[byte] ?? 0) & bit;
    const valueStart = isNull ? undefined : width === undefined ? reader.skipCounted() : reader.skip(width);
    const masker = maskers[position];
    if (!masker) continue;
    out.copy(row, copied, start);
    copied = reader.offset;
    const hasValue = writeMasked(masker, row, valueStart, copied, out);
    const flags = out.bytes[byte] ?? 0;
    out.bytes[byte] = hasValue ? flags & ~bit : flags | bit;
  }
  return finished(reader, row, copied, out);
}

function finished(reader: FieldReader, row: Buffer, copied: number, out: ByteWriter): Buffer {
  if (!reader.isAtEnd) throw malformed("a row is wider than its description");
  out.copy(row, copied);
  return out.written;
}
