import { RE2JS, RE2JSSyntaxException } from "re2js";
import { programSize } from "../builtins/regex.ts";
import type { Problem } from "../diagnostics.ts";
import { placeOf } from "../plan/plan.ts";
import type { Values } from "../plan/values.ts";

/** Which argument of each built-in is the pattern. */
const PATTERN_ARGUMENT = new Map([
  ["regex.match", 0],
  ["regex.find_n", 0],
  ["regex.find_all_string_submatch_n", 0],
  ["regex.split", 0],
  ["regex.replace", 1],
]);

/** Of one policy's patterns in all, since they are compiled on control's event loop. The rest go unchecked. */
const MAX_CHECKED_SIZE = 100_000;

/** A call with a pattern that RE2 cannot read is undefined, and so switches its rule off. */
export function patternProblems(values: Values): Problem[] {
  let size = 0;
  return values.statements().flatMap(({ statement, frame }) => {
    const position = PATTERN_ARGUMENT.get(statement.stmt.func ?? "");
    const pattern = position !== undefined && values.only(statement.stmt.args?.[position], statement, frame);
    if (typeof pattern !== "string" || size + programSize(pattern) > MAX_CHECKED_SIZE) return [];
    size += programSize(pattern);
    try {
      RE2JS.compile(pattern);
      return [];
    } catch (error) {
      if (!(error instanceof RE2JSSyntaxException)) throw error;
      const message = `${error.message}; patterns are RE2's, which has no lookaround and no backreference`;
      return [{ ...placeOf(values.plan, statement), message }];
    }
  });
}
