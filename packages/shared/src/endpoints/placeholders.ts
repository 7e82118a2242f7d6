export interface Placeholder {
  /** Without its colon. Empty for one of the database's own, `$1` or `?`. */
  name: string;
  start: number;
  end: number;
}

/** What begins a string, a quoted name, a comment or a placeholder. A colon after a word is a slice's or a label's. */
const NAMED = String.raw`(?<![\w:\]\u0080-\uffff]):[A-Za-z_]\w*`;
const NAME_PATH = String.raw`(?<![\w:\]\u0080-\uffff]):caller(?:\.\w+)+`;
const OPENERS = {
  postgres: String.raw`(?<![\w$])[eE]'|['"]|--|/\*|(?<![\w$])\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$|(?<![\w$])\$\d+`,
  mysql: String.raw`['"\x60?#]|--(?=\s)|/\*`,
};

/** Finds the `:name` parameters of an endpoint's SQL. It only puts values in place: the result is judged like any SQL. */
export function placeholdersIn(sql: string, dialect: keyof typeof OPENERS): Placeholder[] {
  const opener = new RegExp(`${NAME_PATH}|${NAMED}|${OPENERS[dialect]}`, "g");
  const found: Placeholder[] = [];
  const after = (closer: string) => {
    const at = sql.indexOf(closer, opener.lastIndex);
    return at < 0 ? sql.length : at + closer.length;
  };
  for (let match = opener.exec(sql); match; match = opener.exec(sql)) {
    const [text] = match;
    const place = { start: match.index, end: opener.lastIndex };
    if (text.startsWith(":")) found.push({ name: text.slice(1), ...place });
    else if (/^(?:\?|\$\d+)$/.test(text)) found.push({ name: "", ...place });
    else if (text === "--" || text === "#") opener.lastIndex = after("\n");
    else if (text === "/*") opener.lastIndex = dialect === "mysql" ? after("*/") : endOfNested(sql, place.end);
    else if (text.length === 2 && text.endsWith("'")) opener.lastIndex = endOfEscaped(sql, place.end, "'");
    else if (dialect === "mysql" && text !== "`") opener.lastIndex = endOfEscaped(sql, place.end, text);
    else opener.lastIndex = after(text);
  }
  return found;
}

function endOfEscaped(sql: string, start: number, quote: string): number {
  for (let at = start; at < sql.length; at++) {
    if (sql[at] === "\\" || sql.startsWith(quote + quote, at)) at++;
    else if (sql[at] === quote) return at + 1;
  }
  return sql.length;
}

function endOfNested(sql: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  for (let depth = 1, mark = marks.exec(sql); mark; mark = marks.exec(sql)) {
    depth += mark[0] === "/*" ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return sql.length;
}
