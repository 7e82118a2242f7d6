import type { Span, SqlText } from "../sql-text.ts";

/**
 * Finds where tokens begin and end, for editing text that the real grammar has read, and for hiding passwords in text
 * that it could not. It decides nothing about meaning. Follows "Lexical Structure" in the Postgres manual.
 */
export interface Token extends Span {
  kind: "word" | "quoted" | "string" | "number" | "symbol";
  /** A word in lower case, or a symbol. Empty for a word after a dot, which is never a keyword. */
  text: string;
}

const WORD = /[A-Za-z_\x80-\uffff][\w$\x80-\uffff]*/y;
const NUMBER = /\$?\d[\d_]*(?:\.(?!\.)[\d_]*)?/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\x80-\uffff][\w\x80-\uffff]*)?\$/y;
const STRING_START = /(?:[bBxXnNeE]|[uU]&)?'/y;
const SPACE = /[ \t\n\r\f\v]+|--[^\n\r]*/y;

/** `legacyStrings` is `standard_conforming_strings = off`, under which a backslash escapes in every string. */
export function tokenize(bytes: string, legacyStrings = false): Token[] {
  const tokens: Token[] = [];
  for (let start = 0; start < bytes.length; ) {
    const skipped = bytes.startsWith("/*", start) ? commentEnd(bytes, start) : matchEnd(SPACE, bytes, start);
    if (skipped) {
      start = skipped;
      continue;
    }
    const [kind, end] = scan(bytes, start, legacyStrings);
    const isNamed = kind === "symbol" || (kind === "word" && tokens.at(-1)?.text !== ".");
    tokens.push({ kind, start, end, text: isNamed ? bytes.slice(start, end).toLowerCase() : "" });
    start = end;
  }
  return tokens;
}

function scan(bytes: string, start: number, legacyStrings: boolean): [Token["kind"], number] {
  const opened = matchEnd(STRING_START, bytes, start);
  if (opened) {
    const prefix = bytes.slice(start, opened - 1).toLowerCase();
    const escapes = prefix === "e" || (legacyStrings && (prefix === "" || prefix === "n"));
    return ["string", stringEnd(bytes, opened, escapes, prefix !== "b" && prefix !== "x")];
  }
  if (bytes[start] === '"') return ["quoted", quotedEnd(bytes, start + 1)];
  if (/^u&"$/i.test(bytes.slice(start, start + 3))) return ["quoted", quotedEnd(bytes, start + 3)];
  const tagged = matchEnd(DOLLAR_TAG, bytes, start);
  if (tagged) {
    const close = bytes.indexOf(bytes.slice(start, tagged), tagged);
    return ["string", close < 0 ? bytes.length : close + tagged - start];
  }
  const word = matchEnd(WORD, bytes, start);
  if (word) return ["word", word];
  const number = matchEnd(NUMBER, bytes, start);
  return number ? ["number", number] : ["symbol", start + 1];
}

function matchEnd(pattern: RegExp, bytes: string, at: number): number | undefined {
  pattern.lastIndex = at;
  return pattern.test(bytes) ? pattern.lastIndex : undefined;
}

function commentEnd(bytes: string, start: number): number {
  let depth = 0;
  for (let at = start; at < bytes.length; ) {
    const step = bytes.startsWith("/*", at) ? 1 : bytes.startsWith("*/", at) ? -1 : 0;
    depth += step;
    at += step === 0 ? 1 : 2;
    if (depth === 0) return at;
  }
  return bytes.length;
}

function quotedEnd(bytes: string, from: number): number {
  let close = bytes.indexOf('"', from);
  while (close >= 0 && bytes[close + 1] === '"') close = bytes.indexOf('"', close + 2);
  return close < 0 ? bytes.length : close + 1;
}

function stringEnd(bytes: string, from: number, escapes: boolean, doubles: boolean): number {
  for (let at = from; at < bytes.length; at++) {
    if (escapes && bytes[at] === "\\") at++;
    else if (bytes[at] === "'") {
      const reopened = doubles && bytes[at + 1] === "'" ? at + 1 : continuation(bytes, at + 1);
      if (reopened === undefined) return at + 1;
      at = reopened;
    }
  }
  return bytes.length;
}

/** A string goes on at a quote that only white space with a line break separates from it. */
function continuation(bytes: string, from: number): number | undefined {
  let at = from;
  for (let end = matchEnd(SPACE, bytes, at); end; end = matchEnd(SPACE, bytes, at)) at = end;
  return bytes[at] === "'" && /[\n\r]/.test(bytes.slice(from, at)) ? at : undefined;
}

const tokenCache = new WeakMap<SqlText, Token[]>();

/** A cursor over the tokens of parsed text, for finding the extent of a clause. */
export class Tokens {
  readonly list: readonly Token[];

  constructor(source: SqlText) {
    const list = tokenCache.get(source) ?? tokenize(source.bytes);
    tokenCache.set(source, list);
    this.list = list;
  }

  /** The index of the first token at or after an offset. */
  indexAt(offset: number): number {
    let [low, high] = [0, this.list.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.list[middle]?.start ?? 0) < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  text(index: number): string | undefined {
    return this.list[index]?.text;
  }

  /** From the start of token `first` to the end of the token before `limit`. */
  span(first: number, limit: number): Span {
    return { start: this.list[first]?.start ?? 0, end: this.list[limit - 1]?.end ?? 0 };
  }

  /** The first of `words` outside any brackets or `CASE`, or else where the enclosing brackets or the statement end. */
  find(from: number, ...words: string[]): number {
    let depth = 0;
    let cases = 0;
    for (let index = from; index < this.list.length; index++) {
      const text = this.text(index) ?? "";
      if (depth === 0 && (text === ";" || (cases === 0 && words.includes(text)))) return index;
      if (text === "(" || text === "[") depth++;
      else if ((text === ")" || text === "]") && --depth < 0) return index;
      else if (depth === 0 && text === "case" && this.text(index - 1) !== "as") cases++;
      else if (depth === 0 && text === "end" && cases > 0) cases--;
    }
    return this.list.length;
  }
}
