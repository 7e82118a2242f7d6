import type { ObjectName } from "../catalog.ts";
import type { TextMode } from "./lexer.ts";

export function quoteIdentifier(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

export function quoteQualified({ schema, name }: ObjectName): string {
  return `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`;
}

/** Reads the same under any `sql_mode` and connection character set. */
export function hexLiteral(text: string): string {
  return `_utf8mb4 X'${Buffer.from(text).toString("hex")}'`;
}

export function quoteLiteral(text: string, mode: TextMode): string {
  return `'${(mode.noBackslashEscapes ? text : text.replaceAll("\\", "\\\\")).replaceAll("'", "''")}'`;
}

const ESCAPES: Record<string, string> = {
  0: "\0",
  b: "\b",
  n: "\n",
  r: "\r",
  t: "\t",
  Z: "\x1a",
  "%": "\\%",
  _: "\\_",
};

/** The value of a plain string token. Undefined for one with a prefix, or without its closing quote. */
export function literalValue(token: string, mode: TextMode): string | undefined {
  const quote = token[0] ?? "";
  if (!"'\"".includes(quote) || token.length < 2 || !token.endsWith(quote)) return undefined;
  const special = mode.noBackslashEscapes ? /''|""/g : /''|""|\\./gs;
  return token.slice(1, -1).replace(special, (pair) => {
    const second = pair.slice(1);
    if (pair[0] === "\\") return ESCAPES[second] ?? second;
    return second === quote ? quote : pair;
  });
}

/** Whether `foldName` may make it equal to a name that the server tells apart from it. */
export function foldsLoosely(name: string): boolean {
  return /[^\0-\x7f]/.test(name) && foldName(name) !== name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** Column names, aliases and variables match in any letter case, and in wide tables whatever their accents. */
export function foldName(name: string): string {
  const lower = name.toLowerCase();
  return /^[ -~]*$/.test(lower)
    ? lower
    : lower.normalize("NFD").replace(/\p{M}/gu, "").replaceAll("ß", "s").replaceAll("ı", "i").replaceAll("ſ", "s");
}
