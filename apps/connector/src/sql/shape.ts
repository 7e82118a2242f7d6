/** A statement with its plain numbers and strings taken out. */
export interface Shape {
  /** Equal for texts that differ only in their literals, each of which is of the same kind in both. */
  key: string;
  literals: string[];
  /** Where each literal begins, in UTF-16 units. */
  starts: number[];
}

export const MAX_SHAPED_LENGTH = 8192;
/** A greater integer is a constant of another type, which cannot be a column's position. Leading zeros do not count. */
const MAX_INTEGER = 2 ** 31 - 1;
const SURE_DIGITS = 9;
const [QUOTE, DOT] = [0x27, 0x2e];
/** A backslash means different things under different settings, and NUL is what marks a literal in a key. */
const UNSHAPED = /[\\\0]/;

const isDigit = (code: number) => code >= 0x30 && code <= 0x39;
const isWordly = (code: number) =>
  isDigit(code) || ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || code === 0x5f || code === 0x24 || code > 0x7f;

/**
 * It knows nothing of comments or other quotes, and so may take for a literal what is none. That does no harm: a literal
 * may vary only if the dialect's own reading has found a constant that begins at the same place.
 */
export function shapeOf(text: string): Shape {
  const shape: Shape = { key: "", literals: [], starts: [] };
  if (UNSHAPED.test(text)) return { ...shape, key: `\0${text}` };
  let copied = 0;
  for (let at = 0; at < text.length; ) {
    const start = at;
    const code = text.charCodeAt(at++);
    let mark: string | undefined;
    if (code === QUOTE) {
      at = stringEnd(text, at);
      if (at < 0) break;
      mark = "\0s";
    } else if (isWordly(code) || code === DOT) {
      while (at < text.length && (isWordly(text.charCodeAt(at)) || text.charCodeAt(at) === DOT)) at++;
      if (isDigit(code)) mark = markOfNumber(text, start, at);
    }
    if (mark === undefined) continue;
    shape.key += text.slice(copied, start) + mark;
    shape.literals.push(text.slice(start, at));
    shape.starts.push(start);
    copied = at;
  }
  shape.key = `.${shape.key}${text.slice(copied)}`;
  return shape;
}

function stringEnd(text: string, from: number): number {
  let close = text.indexOf("'", from);
  while (close >= 0 && text[close + 1] === "'") close = text.indexOf("'", close + 2);
  return close < 0 ? close : close + 1;
}

/** Undefined for anything but digits with at most one point among them. */
function markOfNumber(text: string, start: number, end: number): string | undefined {
  let points = 0;
  for (let at = start; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code === DOT && at < end - 1) points++;
    else if (!isDigit(code)) return undefined;
  }
  if (points > 0) return points === 1 ? "\0d" : undefined;
  return end - start <= SURE_DIGITS || Number(text.slice(start, end)) <= MAX_INTEGER ? "\0i" : "\0l";
}
