import type { Dialect } from "../data-api/dialects.ts";
import type { Token } from "../sql/tokens.ts";
import { tokensOf } from "./tokens.ts";

export interface Script {
  /** `start` is each one's offset in the text. */
  statements: { sql: string; start: number }[];
  /** They stood between `BEGIN` and `COMMIT`, which are left out. */
  atomic: boolean;
}

const OPENS = /^(?:begin(?: work| transaction)?|start transaction)$/;
const COMMITS = /^(?:commit|end)(?: work| transaction)?$/;
const ROUTINES = new Set(["function", "procedure", "trigger", "event"]);
/** What their `END` closes was not counted, since `IF` and `REPEAT` are functions too. */
const UNCOUNTED = new Set(["if", "loop", "while", "repeat", "for"]);

/** Cuts text at its semicolons. It decides nothing: the relay reads and judges each piece anew. */
export function splitScript(text: string, dialect: Dialect): Script {
  const pieces: { sql: string; start: number; words: string }[] = [];
  const tokens = tokensOf(text, dialect);
  for (let [first, from] = [0, 0]; first <= tokens.length; ) {
    const limit = endOfStatement(tokens, first);
    const piece = text.slice(from, tokens[limit]?.start);
    const sql = piece.trim();
    const words = tokens.slice(first, Math.min(limit, first + 3)).map((token) => token.text);
    // MySQL runs what stands in such a comment.
    if (limit > first || (dialect === "mysql" && /\/\*M?!/.test(sql)))
      pieces.push({ sql, start: from + piece.indexOf(sql), words: words.join(" ") });
    [first, from] = [limit + 1, tokens[limit]?.end ?? text.length];
  }
  const atomic = pieces.length > 2 && OPENS.test(pieces[0]?.words ?? "") && COMMITS.test(pieces.at(-1)?.words ?? "");
  return { statements: (atomic ? pieces.slice(1, -1) : pieces).map(({ sql, start }) => ({ sql, start })), atomic };
}

/** A semicolon within brackets, or within the `BEGIN … END` of a routine, ends nothing. */
function endOfStatement(tokens: Token[], first: number): number {
  const creates = tokens[first]?.text === "create";
  let isRoutine = tokens[first]?.text === "begin" && tokens[first + 1]?.text === "not";
  let [brackets, blocks] = [0, 0];
  for (let at = first; at < tokens.length; at++) {
    const text = tokens[at]?.text ?? "";
    if (text === "(") brackets++;
    else if (text === ")") brackets--;
    else if (brackets > 0) continue;
    else if (text === ";" && blocks <= 0) return at;
    else if (!isRoutine) isRoutine = creates && ROUTINES.has(text);
    else if (text === "begin" || (text === "case" && tokens[at - 1]?.text !== "end")) blocks++;
    else if (text === "end" && !UNCOUNTED.has(tokens[at + 1]?.text ?? "")) blocks--;
  }
  return tokens.length;
}
