import { createHash } from "node:crypto";

const ID_BYTES = 16;
const PART_BYTES = 128 * 1024;

/** An entry's id, one character a byte. Equal entries have equal ids, whichever replica encoded them. */
export function idOfEntry(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest().toString("latin1", 0, ID_BYTES);
}

export function packIds(ids: Iterable<string>): Buffer {
  return Buffer.from([...ids].join(""), "latin1");
}

export function unpackIds(packed: Uint8Array): string[] {
  const bytes = Buffer.from(packed.buffer, packed.byteOffset, packed.length);
  const ids: string[] = [];
  for (let at = 0; at + ID_BYTES <= bytes.length; at += ID_BYTES) ids.push(bytes.toString("latin1", at, at + ID_BYTES));
  return ids;
}

export interface UpdatePart {
  version: bigint;
  added: Uint8Array[];
  removed: Uint8Array;
  more: boolean;
}

/** Cuts an update into parts, none of which takes long to encode, encrypt or read. */
export function* partsOf(
  version: bigint,
  added: Iterable<Uint8Array>,
  removed: Iterable<string>,
): Iterable<UpdatePart> {
  let batch: Uint8Array[] = [];
  let size = 0;
  for (const bytes of added) {
    if (size >= PART_BYTES) {
      yield { version, added: batch, removed: Buffer.alloc(0), more: true };
      [batch, size] = [[], 0];
    }
    batch.push(bytes);
    size += bytes.length;
  }
  yield { version, added: batch, removed: packIds(removed), more: false };
}
