import { LRUCache } from "lru-cache";
import { type Matcher, RE2JS, RE2JSSyntaxException } from "re2js";
import { checkTime } from "../time-limit.ts";
import { BadArgument, type Builtins, integer, text } from "./builtin.ts";

// RE2, as in OPA: the same syntax, and time linear in the text, which comes from clients.
const newCache = () =>
  new LRUCache<string, RE2JS>({ max: 256, maxSize: 1 << 20, sizeCalculation: (_, key) => programSize(key) + 1 });
let compiled = newCache();

/** For when a match was cut off midway, and may have left a pattern or the cache half changed. */
export function forgetPatterns(): void {
  compiled = newCache();
}

/** At most about so many instructions: counted repeats are written out, up to RE2's 1,000 copies. */
export function programSize(pattern: string): number {
  const counts = pattern.match(/\d+(?=,?\})/g) ?? [];
  return (
    pattern.length *
    Math.min(
      counts.reduce((copies, count) => copies * (Math.min(Number(count), 1000) || 1), 1),
      1000,
    )
  );
}

export const regexBuiltins: Builtins = {
  "regex.find_n"(pattern, value, count) {
    const found: string[] = [];
    const most = integer(count);
    for (const match of matchesOf(text(pattern), text(value))) {
      if (found.length === most) break;
      found.push(match.group() ?? "");
    }
    return found;
  },
  "regex.split"(pattern, value) {
    const whole = text(value);
    const parts: string[] = [];
    let [from, to] = [0, 0];
    for (const match of matchesOf(text(pattern), whole)) {
      to = match.start();
      if (match.end() !== 0) parts.push(whole.slice(from, to));
      from = match.end();
    }
    if (to !== whole.length || (whole === "" && pattern !== "")) parts.push(whole.slice(from));
    return parts;
  },
  "regex.replace"(value, pattern, replacement) {
    const [whole, template] = [text(value), text(replacement)];
    let [result, from] = ["", 0];
    for (const match of matchesOf(text(pattern), whole)) {
      result += whole.slice(from, match.start()) + expand(template, match);
      from = match.end();
    }
    return result + whole.slice(from);
  },
};

/** Successive matches as Go finds them: an empty match right after another match does not count. */
function* matchesOf(pattern: string, value: string): Iterable<Matcher> {
  const matcher = compile(pattern).matcher(value);
  let previousEnd = -1;
  while (matcher.find()) {
    checkTime();
    const splitsCharacter = (value.codePointAt(matcher.start() - 1) ?? 0) > 0xffff;
    if (matcher.end() !== previousEnd && !splitsCharacter) yield matcher;
    previousEnd = matcher.end();
  }
}

function compile(pattern: string): RE2JS {
  try {
    const regex = compiled.get(pattern) ?? RE2JS.compile(pattern);
    compiled.set(pattern, regex);
    return regex;
  } catch (error) {
    throw error instanceof RE2JSSyntaxException ? new BadArgument() : error;
  }
}

/** Go's `Regexp.Expand`: `$1`, `$name`, the same in braces, and `$$`. A group that does not exist is empty. */
function expand(template: string, match: Matcher): string {
  return template.replace(/\$(?:\$|\{([\p{L}\p{Nd}_]+)\}|([\p{L}\p{Nd}_]+))/gu, (_, braced?: string, bare?: string) => {
    const name = braced ?? bare;
    if (name === undefined) return "$";
    const group = /^(0|[1-9]\d*)$/.test(name) ? Number(name) : match.pattern().namedGroups()[name];
    return typeof group === "number" && group <= match.groupCount() ? (match.group(group) ?? "") : "";
  });
}
