import type { ValueProtector } from "@gate/shared/crypto/value-protector";
import type { ColumnMask } from "../../../sql/mask-plan.ts";
import { maskerFor, type ValueMasker } from "../../../sql/value-masker.ts";
import { BINARY_COLLATION, encodingOfCollation } from "../wire/charsets.ts";
import { FieldReader, malformed, value } from "../wire/fields.ts";
import type { ColumnDefinition } from "../wire/packets.ts";

/** VARCHAR, the four sizes of BLOB and TEXT, VAR_STRING and STRING. */
const STRING_TYPES = new Set([15, 249, 250, 251, 252, 253, 254]);
const ENUM_OR_SET = 0x100 | 0x800;
/** The widths of the binary protocol's numbers, by type. A value of any other type has its length in front. */
const WIDTHS: Partial<Record<number, number>> = { 1: 1, 2: 2, 3: 4, 4: 4, 5: 8, 6: 0, 8: 8, 9: 4, 13: 2 };
/** The first two bits of a binary row's NULL bitmap are unused. */
const BITMAP_OFFSET = 2;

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

export function maskTextRow(row: Buffer, maskers: readonly (ValueMasker | undefined)[]): Buffer {
  const reader = new FieldReader(row);
  const pieces: Buffer[] = [];
  let copied = 0;
  for (const masker of maskers) {
    const start = reader.offset;
    const real = reader.value();
    if (!masker) continue;
    pieces.push(row.subarray(copied, start), value(masker(real)));
    copied = reader.offset;
  }
  if (!reader.isAtEnd) throw malformed("a row is wider than its description");
  return Buffer.concat([...pieces, row.subarray(copied)]);
}

export function maskBinaryRow(
  row: Buffer,
  columns: readonly Pick<ColumnDefinition, "type">[],
  maskers: readonly (ValueMasker | undefined)[],
): Buffer {
  const reader = new FieldReader(row);
  const head = Buffer.from(reader.bytes(1 + ((columns.length + BITMAP_OFFSET + 7) >> 3)));
  const pieces: Buffer[] = [head];
  let copied = reader.offset;
  for (const [position, { type }] of columns.entries()) {
    const [byte, bit] = [1 + ((position + BITMAP_OFFSET) >> 3), 1 << ((position + BITMAP_OFFSET) & 7)];
    const start = reader.offset;
    const width = WIDTHS[type];
    const real = head.readUInt8(byte) & bit ? null : width === undefined ? reader.counted() : reader.bytes(width);
    const masker = maskers[position];
    if (!masker) continue;
    const masked = masker(real);
    head[byte] = masked ? head.readUInt8(byte) & ~bit : head.readUInt8(byte) | bit;
    pieces.push(row.subarray(copied, start), ...(masked ? [value(masked)] : []));
    copied = reader.offset;
  }
  if (!reader.isAtEnd) throw malformed("a row is wider than its description");
  return Buffer.concat([...pieces, row.subarray(copied)]);
}
