let now: number | undefined;
let reads = 0;

/** Milliseconds since 1970. As in OPA, the clock stands still for the length of one evaluation. */
export function evaluationTime(): number {
  reads++;
  now ??= Date.now();
  return now;
}

/** How often policies have asked for the time. An evaluation that leaves this as it was holds at any time. */
export function clockReads(): number {
  return reads;
}

/** Starts an evaluation, at `time` or else at the present. */
export function resetClock(time?: number): void {
  now = time;
}
