import { insertion, SqlText } from "../sql-text.ts";
import { Tokens, tokenize } from "./lexer.ts";

export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteQualified({ schema, name }: { schema: string; name: string }): string {
  return `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`;
}

/** Reads the same whatever `standard_conforming_strings` is. */
export function quoteLiteral(text: string): string {
  return `E'${text.replaceAll("\\", "\\\\").replaceAll("'", "''")}'`;
}

/**
 * Gate's grammar always reads strings the standard way. For a session that does not, this marks each string with a
 * backslash in it as an escape string, and the upstream is sent the marked text: then both read it alike.
 */
export function markEscapeStrings(text: string): string {
  if (!text.includes("\\")) return text;
  const source = new SqlText(text);
  const edits = tokenize(source.bytes, true).flatMap(({ kind, start, end }) => {
    const literal = source.bytes.slice(start, end);
    if (kind !== "string" || !literal.includes("\\")) return [];
    if (/^n'/i.test(literal)) return [{ start, end: start + 1, text: " nchar E" }];
    return literal.startsWith("'") ? [insertion(start, " E")] : [];
  });
  return source.edit(edits);
}

/** Short enough to be under the server's 63 bytes in any encoding. */
const SAFE_NAME_BYTES = 45;

const doubtful = new WeakMap<SqlText, boolean>();

/**
 * Gate's grammar works in UTF-8. A server in another encoding cuts a long name at another letter, and may fold
 * letters outside ASCII to lower case.
 */
export function hasDoubtfulNames(source: SqlText, serverEncoding: string): boolean {
  if (serverEncoding === "UTF8" || serverEncoding === "SQL_ASCII") return false;
  const verdict =
    doubtful.get(source) ??
    new Tokens(source).list.some((token) => {
      const name = token.kind === "word" || token.kind === "quoted" ? source.slice(token) : "";
      const foreign = name.replace(/[ -~]/g, "");
      if (foreign === "" && !/^u&/i.test(name)) return false;
      return token.end - token.start > SAFE_NAME_BYTES || (token.kind === "word" && foreign !== foreign.toLowerCase());
    });
  doubtful.set(source, verdict);
  return verdict;
}
