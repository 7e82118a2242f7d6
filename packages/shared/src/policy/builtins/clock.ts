let now: number | undefined;

/** Milliseconds since 1970. As in OPA, the clock stands still for the length of one evaluation. */
export function evaluationTime(): number {
  now ??= Date.now();
  return now;
}

/** Starts an evaluation, at `time` or else at the present. */
export function resetClock(time?: number): void {
  now = time;
}
