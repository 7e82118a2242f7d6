import type { Dialect } from "../data-api/dialects.ts";
import { DEFAULT_MODE, tokenize as tokenizeMysql } from "../sql/mysql/lexer.ts";
import { tokenize as tokenizePostgres } from "../sql/postgres/lexer.ts";
import type { Token } from "../sql/tokens.ts";

/** With `otherEscapes`, a backslash in a string means what it does under the setting that is not the default. */
export function tokensOf(sql: string, dialect: Dialect, otherEscapes = false): Token[] {
  return dialect === "postgres"
    ? tokenizePostgres(sql, otherEscapes)
    : tokenizeMysql(sql, { ...DEFAULT_MODE, noBackslashEscapes: otherEscapes });
}
