import type { SqlText } from "../sql-text.ts";
import { matchEnd, type Token, TokenList } from "../tokens.ts";

/**
 * Finds where tokens begin and end, for editing text that the real grammar has read, and for hiding passwords in text
 * that it could not. It decides nothing about meaning. Follows "Lexical Structure" in the Postgres manual.
 */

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

export class Tokens extends TokenList {
  constructor(source: SqlText) {
    const list = tokenCache.get(source) ?? tokenize(source.bytes);
    tokenCache.set(source, list);
    super(list);
  }
}
