import { timestampMs } from "@bufbuild/protobuf/wkt";
import type { RequestTally } from "@gate/shared/gen/gate/v1/overview_pb";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;

export const RANGES = {
  "1h": { title: "1 hour", count: 60, binMs: MINUTE_MS },
  "24h": { title: "24 hours", count: 24, binMs: HOUR_MS },
  "7d": { title: "7 days", count: 56, binMs: 3 * HOUR_MS },
  "30d": { title: "30 days", count: 60, binMs: 12 * HOUR_MS },
};

export type Range = keyof typeof RANGES;

export interface Bin {
  startMs: number;
  requests: number;
  blocked: number;
  masked: number;
}

/** A bin for every stretch up to now, the empty ones too. What lies just outside goes into the nearest, so sums agree. */
export function binsOf(steps: RequestTally[], range: Range, nowMs: number): Bin[] {
  const { count, binMs } = RANGES[range];
  const firstMs = (Math.floor(nowMs / binMs) - count) * binMs;
  const bins = Array.from({ length: count + 1 }, (_, index) => ({
    startMs: firstMs + index * binMs,
    requests: 0,
    blocked: 0,
    masked: 0,
  }));
  for (const step of steps) {
    const index = Math.floor(((step.start ? timestampMs(step.start) : 0) - firstMs) / binMs);
    const bin = bins[Math.max(0, Math.min(count, index))];
    if (bin) for (const key of ["requests", "blocked", "masked"] as const) bin[key] += Number(step[key]);
  }
  return bins;
}
