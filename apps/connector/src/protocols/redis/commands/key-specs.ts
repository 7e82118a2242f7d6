// Where a command's keys are, as in "Command key specifications" of Redis's manual.
import type { Command } from "../wire/command.ts";

export interface KeySpec {
  /** The search begins at this argument, or just after the keyword if there is one. */
  index: number;
  keyword?: string;
  /** A negative `last` counts from the end. With `limit`, only that fraction of the remaining arguments are keys. */
  find: { last: number; step: number; limit: number } | { countAt: number; first: number; step: number };
}

const MAX_KEYWORDS = 16;

export function range(first: number, last = first, step = 1): KeySpec {
  return { index: first, find: { last: last < 0 ? last : last - first, step, limit: 0 } };
}

/** The places of the keys, in order. Undefined if the arguments do not say. */
export function keyPlaces(specs: readonly KeySpec[], command: Command): number[] | undefined {
  const places: number[] = [];
  for (const { index, keyword, find } of specs) {
    // The manual takes a keyword's first place. A command may obey its last, and the first may be some option's value.
    const starts = keyword ? command.placesOf(index, keyword).map((place) => place + 1) : [index];
    if (starts.length > MAX_KEYWORDS) return undefined;
    for (const start of starts) {
      const span = spanOf(find, start, command);
      if (!span) return undefined;
      const last = Math.min(span.last, command.length - 1);
      for (let place = span.first; place <= last; place += find.step) places.push(place);
    }
  }
  return specs.length > 1 || specs[0]?.keyword ? [...new Set(places)].sort((a, b) => a - b) : places;
}

function spanOf(find: KeySpec["find"], start: number, command: Command): { first: number; last: number } | undefined {
  if ("countAt" in find) {
    const count = command.word(start + find.countAt);
    if (!/^\d{1,9}$/.test(count)) return undefined;
    const first = start + find.first;
    return { first, last: first + (Number(count) - 1) * find.step };
  }
  if (find.last >= 0) return { first: start, last: start + find.last };
  const end = find.limit > 1 ? start + Math.floor((command.length - start) / find.limit) : command.length;
  return { first: start, last: end + find.last };
}
