/** An automaton for JSON's numbers and literals (RFC 8259, sections 3 and 6), so that none has to be held to be read. */
export const NO_SCALAR = 0;
export const SCALAR_START = 1;

const DIGITS = "0123456789";
const [MINUS, ZERO, INTEGER, POINT, FRACTION, E, SIGN, EXPONENT, WORD] = [2, 3, 4, 5, 6, 7, 8, 9, 10];
const transitions = new Uint8Array(64 * 256);

function allow(from: readonly number[], characters: string, to: number): void {
  for (const state of from) for (const byte of Buffer.from(characters)) transitions[state * 256 + byte] = to;
}

allow([SCALAR_START], "-", MINUS);
allow([SCALAR_START, MINUS], DIGITS, INTEGER);
allow([SCALAR_START, MINUS], "0", ZERO);
allow([INTEGER], DIGITS, INTEGER);
allow([ZERO, INTEGER], ".", POINT);
allow([POINT, FRACTION], DIGITS, FRACTION);
allow([ZERO, INTEGER, FRACTION], "eE", E);
allow([E], "+-", SIGN);
allow([E, SIGN, EXPONENT], DIGITS, EXPONENT);

let lastState = WORD;
// Python writes the last two.
for (const word of ["true", "false", "null", "NaN", "Infinity"]) {
  let from = word === "Infinity" ? [SCALAR_START, MINUS] : [SCALAR_START];
  for (const letter of word.slice(0, -1)) {
    allow(from, letter, ++lastState);
    from = [lastState];
  }
  allow(from, word.slice(-1), WORD);
}

export function nextScalarState(state: number, byte: number): number {
  return transitions[state * 256 + byte] ?? NO_SCALAR;
}

export function isWholeScalar(state: number): boolean {
  return state === INTEGER || state === ZERO || state === WORD || state === FRACTION || state === EXPONENT;
}
