import { createHash } from "node:crypto";
import { Refusal } from "../../session/refusal.ts";
import { type Edit, SqlText } from "../sql-text.ts";
import { matchEnd, type Token } from "../tokens.ts";

/** The parts of `sql_mode` that change how text is read. */
export interface TextMode {
  ansiQuotes: boolean;
  noBackslashEscapes: boolean;
  /** `ORACLE` and `MSSQL`, which are other grammars. */
  isForeign: boolean;
}

export interface Server {
  isMariaDb: boolean;
  /** As executable comments write it: 10.11.2 is 101102. */
  version: number;
  /** `lower_case_table_names` is set. */
  foldsTableNames: boolean;
}

export function textModeOf(sqlMode: string): TextMode {
  return {
    ansiQuotes: /ANSI|DB2|MAXDB|MSSQL|ORACLE|POSTGRESQL/i.test(sqlMode),
    noBackslashEscapes: /NO_BACKSLASH_ESCAPES/i.test(sqlMode),
    isForeign: /ORACLE|MSSQL/i.test(sqlMode),
  };
}

export function isSameMode(a: TextMode, b: TextMode): boolean {
  return a.ansiQuotes === b.ansiQuotes && a.noBackslashEscapes === b.noBackslashEscapes && a.isForeign === b.isForeign;
}

export function isSameServer(a: Server, b: Server): boolean {
  return a.isMariaDb === b.isMariaDb && a.version === b.version && a.foldsTableNames === b.foldsTableNames;
}

export const DEFAULT_MODE = textModeOf("");

const NAME = /[\w$\x80-\uffff]+/y;
const NUMBER = /(?:\d+\.\d*|\.\d+)(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+|(?:0x[\da-fA-F]+|0b[01]+|\d+)(?![\w$\x80-\uffff])/y;
const VARIABLE = /@@?[\w$.\x80-\uffff]*/y;
const OPERATOR = /<=>|->>|[<>!:]=|<>|<<|>>|->|&&|\|\||\\N/y;
/** Two dashes start a comment only before a space or a control character. */
const SPACE = /[ \t\n\r\f\v]+|(?:#|--(?![!-~\x80-\uffff]))[^\n]*/y;
const EXECUTABLE = /\/\*(M?)!(\d{5,6})?/y;

/** Follows the server's own scanner. Executable comments must have been resolved first. */
export function tokenize(bytes: string, mode: TextMode): Token[] {
  const tokens: Token[] = [];
  for (let start = 0; start < bytes.length; ) {
    const skipped = bytes.startsWith("/*", start) ? commentEnd(bytes, start + 2) : matchEnd(SPACE, bytes, start);
    const token = skipped ? undefined : scan(bytes, start, mode, tokens.at(-1));
    if (token) tokens.push(token);
    start = skipped ?? token?.end ?? bytes.length;
  }
  return tokens;
}

function scan(bytes: string, start: number, mode: TextMode, previous: Token | undefined): Token {
  const token = (kind: Token["kind"], end: number, text = ""): Token => ({ kind, start, end, text });
  const first = bytes[start] ?? "";
  const touches = previous?.end === start;
  if (first === "'" || first === '"' || first === "`") {
    const isName = first === "`" || (first === '"' && mode.ansiQuotes);
    return token(isName ? "quoted" : "string", quotedEnd(bytes, start, !isName && !mode.noBackslashEscapes));
  }
  if (first === "@") {
    const end = matchEnd(VARIABLE, bytes, start) ?? start + 1;
    const isQuoted = /^[@.]['"`]/.test(bytes.slice(end - 1, end + 1));
    return token(
      "symbol",
      isQuoted ? scan(bytes, end, mode, undefined).end : end,
      bytes[start + 1] === "@" ? "@@" : "@",
    );
  }
  // Next to a name and a dot, anything that can be a name is one: a keyword or digits too.
  const followsDot = touches && previous.text === ".";
  const isQualifying = first === "." && touches && (previous.kind === "word" || previous.kind === "quoted");
  const number = followsDot || isQualifying ? undefined : matchEnd(NUMBER, bytes, start);
  if (number) return token("number", number);
  const word = matchEnd(NAME, bytes, start);
  if (!word) {
    const end = matchEnd(OPERATOR, bytes, start) ?? start + 1;
    return token("symbol", end, bytes.slice(start, end));
  }
  if (!followsDot && word === start + 1 && bytes[word] === "'" && /[xbn]/i.test(first)) {
    return token("string", quotedEnd(bytes, word, /n/i.test(first) && !mode.noBackslashEscapes));
  }
  const isName = followsDot || (bytes[word] === "." && matchEnd(NAME, bytes, word + 1) !== undefined);
  return token("word", word, isName ? "" : bytes.slice(start, word).toLowerCase());
}

function commentEnd(bytes: string, from: number): number {
  const close = bytes.indexOf("*/", from);
  return close < 0 ? bytes.length : close + 2;
}

function quotedEnd(bytes: string, start: number, escapes: boolean): number {
  const quote = bytes.charCodeAt(start);
  for (let at = start + 1; at < bytes.length; at++) {
    const code = bytes.charCodeAt(at);
    if (escapes && code === 0x5c) at++;
    else if (code === quote && bytes.charCodeAt(++at) !== quote) return at;
  }
  return bytes.length;
}

/**
 * Unwraps the `/*!…` comments that this server would run, and empties those that it would skip. The upstream is sent
 * the result, so that it runs just what Gate read, whatever its own rule for versions is.
 */
export function resolveComments(text: string, mode: TextMode, server: Server): string {
  if (!text.includes("/*")) return text;
  const source = new SqlText(text);
  const { bytes } = source;
  const edits: Edit[] = [];
  let isOpen = false;
  let previous: Token | undefined;
  for (let start = 0; start < bytes.length; ) {
    EXECUTABLE.lastIndex = start;
    const [opener, forMariaDb, version] = EXECUTABLE.exec(bytes) ?? [];
    let end: number;
    if (opener && runs(server, forMariaDb === "M", Number(version ?? 0))) {
      [isOpen, end] = [true, start + opener.length];
      edits.push({ start, end, text: " " });
    } else if (isOpen && bytes.startsWith("*/", start)) {
      [isOpen, end] = [false, start + 2];
      edits.push({ start, end, text: " " });
    } else if (bytes.startsWith("/*", start)) {
      end = opener ? skippedEnd(bytes, start) : commentEnd(bytes, start + 2);
      // MySQL reads an optimizer hint's quotes, and so might end it elsewhere.
      if (opener || (bytes[start + 2] === "+" && isUnbalanced(bytes.slice(start, end))))
        edits.push({ start, end, text: "/**/" });
    } else {
      const space = matchEnd(SPACE, bytes, start);
      previous = space ? undefined : scan(bytes, start, mode, previous);
      end = space ?? previous?.end ?? bytes.length;
    }
    start = end;
  }
  if (isOpen) throw new Refusal("malformed", "an executable comment is not closed");
  return edits.length > 0 ? source.edit(edits) : text;
}

/** The tokens of text as the client wrote it, with those inside executable comments, whichever version they name. */
export function tokenizeWritten(text: string, mode: TextMode): Token[] {
  const blank = (marker: string) => " ".repeat(marker.length);
  const unwrapped = text.replace(
    /(\/\*M?!\d*)(.*?)(\*\/|$)/gs,
    (_, opener: string, body: string, closer: string) => blank(opener) + body + blank(closer),
  );
  return tokenize(unwrapped, mode);
}

function isUnbalanced(hint: string): boolean {
  return /['"`\\]/.test(hint.replace(/'[^'\\]*'|"[^"\\]*"|`[^`]*`/g, ""));
}

/** MariaDB leaves the versions of MySQL 5.7 and later to MySQL, unless the comment is marked as its own. */
function runs({ isMariaDb, version: own }: Server, isForMariaDb: boolean, version: number): boolean {
  if (!isMariaDb) return !isForMariaDb && version <= own;
  return version <= own && (isForMariaDb || version < 50700 || version > 99999);
}

/** A comment that is skipped for its version may hold one level of others. */
function skippedEnd(bytes: string, start: number): number {
  let from = start + 2;
  for (;;) {
    const end = commentEnd(bytes, from);
    if (end === bytes.length || !bytes.slice(from, end - 2).includes("/*")) return end;
    from = end;
  }
}

/** Equal for statements that differ only in constants, the length of lists of them, spacing and letter case. */
export function fingerprintOf(text: string, mode: TextMode): string {
  const shape = tokenize(text, mode).map(({ kind, start, end }) =>
    kind === "string" || kind === "number" ? "?" : text.slice(start, end).replaceAll("`", "").toLowerCase(),
  );
  const collapsed = shape
    .join(" ")
    .replaceAll(/\?(?: , \?)+/g, "?")
    .replaceAll(/\( \? \)(?: , \( \? \))+/g, "( ? )");
  return createHash("sha256").update(collapsed).digest("hex").slice(0, 16);
}
