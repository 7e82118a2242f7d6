import type { ObjectName } from "../catalog.ts";
import type { Server, TextMode } from "./lexer.ts";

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

/** Capitals that came to Unicode after the server's table of them was made. */
const LATE_CAPITAL =
  /[\u0220\u023a-\u0385\u03cf-\u03d9\u03f4-\u03ff\u048a\u04c0\u04c5\u04c9\u04cd\u04f6\u04fa-\u0530\u10a0-\u1dff\u1e9e\u1efa-\u1f07\u2132\u2183\u2c00-\uff20]/;

/** As the server does it to a name, letter by letter. JavaScript makes two of `İ`, and `ς` of a final `Σ`. */
export function lowerCase(name: string, { isMariaDb, version }: Server): string {
  const hasOldTable = !isMariaDb || version < 110_000;
  return name.replace(/[A-Z]+|[^\0-\x7f]/g, (letters) => {
    if (letters === "İ") return "i";
    return hasOldTable && LATE_CAPITAL.test(letters) ? letters : letters.toLowerCase();
  });
}

/** Whether `foldName` may make it equal to a name that the server tells apart from it. */
export function foldsLoosely(name: string): boolean {
  return /[^\0-\x7f]/.test(name) && foldName(name) !== name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** Column names, aliases and variables match in any letter case, and in wide tables whatever their accents. */
export function foldName(name: string): string {
  const lower = name.toLowerCase().replaceAll("ς", "σ");
  return /^[ -~]*$/.test(lower)
    ? lower
    : lower.normalize("NFD").replace(/\p{M}/gu, "").replaceAll("ß", "s").replaceAll("ı", "i").replaceAll("ſ", "s");
}
