import { checkTime, underWatchdog } from "../time-limit.ts";
import type { Builtin } from "./builtin.ts";
import { forgetPatterns, programSize } from "./regex.ts";

/** No built-in takes worse than quadratic time, so up to this size a call ends within milliseconds. */
const SMALL = 4096;
const SMALL_MATCH_STEPS = 1_000_000;
const STEPS_TO_COMPILE = 50;
const MAX_PATTERN_SIZE = 1024 * 1024;

const MIB = 1024 * 1024;
/** These work in place, and take the largest statement. The others may need memory for each character. */
const STREAMING = /^(crypto\.|strings\.any_)/;

/** Fuel counts only inside the module, so a built-in of the host's needs limits of its own. */
export function bounded(name: string, builtin: Builtin): Builtin {
  const maxSize = (STREAMING.test(name) ? 128 : 16) * MIB;
  const patternAt = name.startsWith("regex.") ? Number(name === "regex.replace") : -1;
  return (...args) => {
    checkTime();
    const size = sizeOf(args);
    if (size > maxSize) throw new Error(`${name} takes at most ${maxSize / MIB} MiB`);
    const pattern = args[patternAt];
    if (typeof pattern === "string" && pattern.length > MAX_PATTERN_SIZE)
      throw new Error(`${name} takes a pattern of at most ${MAX_PATTERN_SIZE / MIB} MiB`);
    const steps = typeof pattern === "string" ? programSize(pattern) * (size + STEPS_TO_COMPILE) : 0;
    return size <= SMALL && steps <= SMALL_MATCH_STEPS
      ? builtin(...args)
      : underWatchdog(() => builtin(...args), forgetPatterns);
  };
}

function sizeOf(value: unknown): number {
  if (typeof value === "string") return value.length + 1;
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + sizeOf(item), 1);
  return typeof value === "object" && value !== null ? sizeOf(Object.entries(value)) : 1;
}
