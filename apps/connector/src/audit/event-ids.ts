import { randomUUID } from "node:crypto";

/** Nine decimal digits, which are hexadecimal ones too. */
const [FIRST, LAST] = [100_000_000, 999_999_999];

let prefix = "";
let serial = LAST;

/** A UUID that is random but for its end, which counts. That is cheaper to make, to write and to index. */
export function newEventId(): string {
  if (serial++ === LAST) {
    // Through a buffer, since Node joins a UUID from twenty strings, which each use of it would have to walk.
    prefix = Buffer.from(randomUUID()).toString("latin1", 0, 27);
    serial = FIRST;
  }
  return `${prefix}${serial}`;
}
