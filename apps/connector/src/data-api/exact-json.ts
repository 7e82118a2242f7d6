import { randomUUID } from "node:crypto";
import { LIMIT, LIMITS } from "../limits.ts";
import { BadRequest } from "./job.ts";
import { type Parameter, RawJson } from "./values.ts";

/** A double holds any number of 15 digits. */
const MAY_BE_ROUNDED = /[\d.]{16}|\d[eE][+-]?\d{3}/;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
/** Begins a string that stands for a number. No caller can know it. */
const MARK = randomUUID();

/** As `JSON.parse`, except that a number which that would round keeps its digits. */
export function parseExactly(text: string, maxDepth = LIMITS.data.nesting): Parameter {
  const long = scan(text, maxDepth, MAY_BE_ROUNDED.test(text));
  let parsed: Parameter;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    // The parser's message may quote the text.
    const position = /at position (\d+)/.exec(String(error))?.[0];
    throw new BadRequest(`this is not valid JSON${position ? `, ${position}` : ""}`);
  }
  if (long.length === 0) return parsed;
  const marked = long.map(
    ({ start, end }, at) => `${text.slice(long[at - 1]?.end, start)}"${MARK}${text.slice(start, end)}"`,
  );
  return JSON.parse(marked.join("") + text.slice(long.at(-1)?.end), (_key, value) =>
    typeof value === "string" && value.startsWith(MARK) ? new RawJson(value.slice(MARK.length)) : value,
  );
}

/** Checks the depth, and finds the long numbers if there may be any. */
function scan(text: string, maxDepth: number, wantsNumbers: boolean): { start: number; end: number }[] {
  const long = [];
  for (let at = 0, depth = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === '"') for (at++; at < text.length && text[at] !== '"'; ) at += text[at] === "\\" ? 2 : 1;
    else if (character === "]" || character === "}") depth--;
    else if (character === "[" || character === "{") {
      if (++depth > maxDepth) throw new BadRequest(`the JSON is nested deeper than ${LIMIT.data.nesting}`);
    } else if (wantsNumbers && (character === "-" || (character >= "0" && character <= "9"))) {
      NUMBER.lastIndex = at;
      const [number = "-"] = NUMBER.exec(text) ?? [];
      if (MAY_BE_ROUNDED.test(number) && String(Number(number)) !== number)
        long.push({ start: at, end: at + number.length });
      at += number.length - 1;
    }
  }
  return long;
}

export function isObject(value: Parameter | undefined): value is { readonly [key: string]: Parameter } {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}
