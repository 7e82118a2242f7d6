/** JSON's spelling of each ASCII byte that may not stand in a string as it is. */
const ESCAPES = Array.from({ length: 0x80 }, (_, byte) => {
  const spelled = JSON.stringify(String.fromCharCode(byte)).slice(1, -1);
  return spelled.length > 1 ? Buffer.from(spelled) : undefined;
});
const LONGEST_SPELLING = 6;
const NOTHING = Buffer.alloc(0);

/** Shared by all encoders. */
let line = NOTHING;

/**
 * Turns one stream's bytes into asciicast events, with characters whole wherever the packets were cut. A `TextDecoder`
 * and `JSON.stringify` give the same, but on bulk output their strings grow the heap by tens of megabytes.
 */
export class OutputEncoder {
  /** The start of a character whose end has not come yet. */
  #held = NOTHING;

  /** The event's line, which is valid until any encoder's next call. Undefined if no character is complete. */
  encode(seconds: number, data: Buffer, { isLast = false } = {}): Buffer | undefined {
    const source = this.#held.length > 0 ? Buffer.concat([this.#held, data]) : data;
    const head = `[${seconds},"o","`;
    const room = head.length + (source.length + 1) * LONGEST_SPELLING;
    if (line.length < room) line = Buffer.alloc(room * 2);
    const target = line;
    let end = target.write(head);
    let index = 0;
    while (index < source.length) {
      const byte = source[index] ?? 0;
      if (byte < 0x80) {
        const spelling = ESCAPES[byte];
        if (!spelling) target[end++] = byte;
        else for (let offset = 0; offset < spelling.length; offset++) target[end++] = spelling[offset] ?? 0;
        index++;
        continue;
      }
      const needed = lengthOfCharacter(byte);
      const stop = endOfValidPart(source, index, needed);
      if (stop - index === needed) {
        while (index < stop) target[end++] = source[index++] ?? 0;
        continue;
      }
      if (needed > 0 && stop === source.length && !isLast) break;
      // U+FFFD, the replacement character.
      target[end++] = 0xef;
      target[end++] = 0xbf;
      target[end++] = 0xbd;
      index = stop;
    }
    this.#held = index < source.length ? Buffer.from(source.subarray(index)) : NOTHING;
    return index === 0 ? undefined : target.subarray(0, end + target.write('"]\n', end));
  }
}

/** 0 for a byte that starts no character. */
function lengthOfCharacter(first: number): number {
  if (first < 0xc2 || first > 0xf4) return 0;
  return first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
}

/** RFC 3629 §4. The narrower ranges rule out overlong forms, surrogates and what lies beyond Unicode. */
function endOfValidPart(source: Buffer, start: number, length: number): number {
  const first = source[start];
  let low = first === 0xe0 ? 0xa0 : first === 0xf0 ? 0x90 : 0x80;
  let high = first === 0xed ? 0x9f : first === 0xf4 ? 0x8f : 0xbf;
  let end = start + 1;
  for (; end < start + length && end < source.length; end++) {
    const byte = source[end] ?? 0;
    if (byte < low || byte > high) break;
    low = 0x80;
    high = 0xbf;
  }
  return end;
}
