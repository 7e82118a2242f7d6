import type { Dialect } from "../data-api/dialects.ts";
import { tokensOf } from "./tokens.ts";

/** Someone else's statement, which may be cut off anywhere, with `?` for each string and number, and no comments. */
export function withoutLiterals(sql: string, dialect: Dialect): string {
  const otherwise = tokensOf(sql, dialect, true);
  let shown = "";
  let last = { end: 0, isNumber: false };
  for (const [at, { kind, start, end }] of tokensOf(sql, dialect).entries()) {
    const text = sql.slice(start, end);
    const touches = start === last.end;
    // The rest of 0x1F or 1e9.
    const continuesNumber: boolean = touches && last.isNumber && (kind === "word" || kind === "number");
    const isNumber = continuesNumber || (kind === "number" && !text.startsWith("$"));
    if (!touches && shown) shown += " ";
    // Its session's settings are unknown, so from here on a string could be taken for names.
    if (otherwise[at]?.end !== end) return `${shown}? …`;
    if (!continuesNumber) shown += isNumber || kind === "string" ? "?" : text;
    last = { end, isNumber };
  }
  return shown;
}
