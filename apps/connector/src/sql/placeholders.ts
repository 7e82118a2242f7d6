import { type TextMode, tokenizeWritten } from "./mysql/lexer.ts";
import type { Bound } from "./review-subject.ts";

/** Replaces Postgres's `$1`. */
export const substituteNumbered: Bound["substitute"] = (text, replacement) =>
  text.replace(/\$(\d+)/g, (_, number) => replacement(Number(number) - 1));

/** Replaces MySQL's `?`. */
export function substituteMarks(mode: TextMode): Bound["substitute"] {
  return (text, replacement) => {
    const marks = tokenizeWritten(text, mode).filter(({ start, end }) => text.slice(start, end) === "?");
    const pieces = marks.map(
      ({ start }, position) => text.slice(marks[position - 1]?.end, start) + replacement(position),
    );
    return pieces.join("") + text.slice(marks.at(-1)?.end);
  };
}
