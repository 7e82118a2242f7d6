import { isUtf8 } from "node:buffer";
import type { ObjectName } from "../catalog.ts";
import { SqlText } from "../sql-text.ts";
import type { Body, RunQuery } from "./catalog.ts";
import { DEFAULT_MODE, type Server, type TextMode, textModeOf, tokenize } from "./lexer.ts";
import { literalValue, quoteQualified } from "./quoting.ts";

/** `information_schema` does not print stored SQL as it was written, and each server garbles it in its own way. */

/** Selected beside a body, to tell whether the connection carries text outside ASCII unchanged. */
export const CHARSETS = "CONCAT(@@character_set_client,0x20,@@character_set_results)";

export interface PrintedBody extends ObjectName, Body {
  /** `function`, `procedure` or `trigger`. */
  kind: string;
  charsets: string;
}

const NOT_ASCII = /[^\0-\x7f]/;

/** The text of a routine or trigger. Empty, as for one that the account may not see, if it cannot be had exactly. */
export async function asWritten(run: RunQuery, server: Server, printed: PrintedBody): Promise<string> {
  const mode = textModeOf(printed.sqlMode);
  if (server.isMariaDb) return withBackslashes(printed.text, mode);
  // MySQL drops every escape between quotes, so that nothing shows where a string or a name ends.
  if (!/['"`]/.test(printed.text)) return printed.text;
  const name = quoteQualified(printed);
  if (!/^utf8\w* utf8/.test(printed.charsets) && NOT_ASCII.test(name + printed.text)) return "";
  const [[, , shown] = []] = await run(`SHOW CREATE ${printed.kind} ${name}`);
  const bytes = Buffer.from(shown ?? "", "latin1");
  return isUtf8(bytes) && shown?.startsWith("CREATE ") ? bodyOf(new SqlText(bytes.toString()), printed.kind, mode) : "";
}

/** MariaDB prints a body's `'a\\'` as `'a\'`, which would end elsewhere. Line breaks and tabs it does escape. */
function withBackslashes(printed: string, mode: TextMode): string {
  if (mode.noBackslashEscapes || !printed.includes("\\")) return printed;
  const source = new SqlText(printed);
  const quoted = tokenize(source.bytes, { ...mode, noBackslashEscapes: true }).filter(
    ({ kind, text }) => kind === "string" || text === "@",
  );
  return source.edit(quoted.map((token) => ({ ...token, text: source.slice(token).replace(/\\(?![nrt])/g, "\\\\") })));
}

function bodyOf(statement: SqlText, kind: string, mode: TextMode): string {
  const tokens = tokenize(statement.bytes, mode);
  const after = (start: number | undefined) =>
    start === undefined ? "" : statement.slice({ start, end: statement.bytes.length });
  if (kind === "trigger") {
    return after(tokens.find(({ text }, at) => text === "row" && tokens[at - 1]?.text === "each")?.end).trimStart();
  }
  let depth = 0;
  const parametersEnd = tokens.find(({ text }) => {
    if (text === "(") depth++;
    return text === ")" && --depth === 0;
  });
  // The return type ends that line, and each characteristic has an indented one of its own.
  return /\n(?! {4})(.*)/s.exec(after(parametersEnd?.end))?.[1] ?? "";
}

/** MySQL 8 prints a generated column's expression as the inside of a string, and takes its bytes for characters. */
export function expressionAsWritten(printed: string, server: Server): string {
  if (server.isMariaDb || server.version < 80_000) return printed;
  const text = literalValue(`'${printed}'`, DEFAULT_MODE) ?? printed;
  const bytes = Buffer.from(text, "latin1");
  return bytes.toString("latin1") === text && isUtf8(bytes) ? bytes.toString() : text;
}
