import { GateError } from "../errors.ts";

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const PART = /(\d+(?:\.\d+)?)(ms|s|m|h|d)/g;
const WHOLE = new RegExp(`^(?:${PART.source})+$`);
const MAX_DAYS = 36_500;

export const DURATION_HINT = "expected a duration such as 500ms, 30s, 1h30m or 7d";

/** Reads `500ms`, `30s`, `1h30m` or `7d` as whole milliseconds. */
export function parseDuration(text: string): number {
  const trimmed = text.trim();
  if (!WHOLE.test(trimmed)) throw new GateError("invalid_argument", DURATION_HINT);
  let total = 0;
  for (const [, amount, unit = ""] of trimmed.matchAll(PART)) total += Number(amount) * (UNIT_MS[unit] ?? 0);
  if (total > MAX_DAYS * 86_400_000) throw new GateError("invalid_argument", `a duration is at most ${MAX_DAYS}d`);
  return Math.round(total);
}
