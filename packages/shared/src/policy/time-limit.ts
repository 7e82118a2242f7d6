import { type Context, createContext, runInContext } from "node:vm";
import { systemCodeOf } from "../errors.ts";

const FULL_MS = 500;
const LEAST_MS = 1;
const MS_PER_INPUT_BYTE = 100 / 2 ** 20;
/** The share of a process's time that one policy may go on wasting on evaluations that are stopped. */
const RECOVERY_RATE = 0.05;
/** Asking for processor time is a system call, which a short evaluation is spared. */
const UNMETERED_MS = 0.2;

export class OutOfTime extends Error {}

/**
 * How long a policy's next evaluation may take. Evaluation blocks the event loop, and a runaway policy is hit by every
 * request, so each stop uses up the allowance and it comes back slowly. Requests that the policy decides quickly still
 * pass meanwhile: one user who makes it run away does not lock out the others.
 */
export class TimeAllowance {
  #stoppedAt: number | undefined;

  limitFor(inputBytes: number): number {
    const regained = this.#stoppedAt === undefined ? FULL_MS : (performance.now() - this.#stoppedAt) * RECOVERY_RATE;
    if (regained >= FULL_MS) this.#stoppedAt = undefined;
    return Math.min(Math.max(regained, LEAST_MS), FULL_MS) + inputBytes * MS_PER_INPUT_BYTE;
  }

  get isReduced(): boolean {
    return this.#stoppedAt !== undefined;
  }

  useUp(): void {
    this.#stoppedAt = performance.now();
  }
}

// Evaluations are synchronous, so one meter serves them all.
let limitMs = Number.POSITIVE_INFINITY;
let firstSeen: number | undefined;
let start: { wall: number; processor: NodeJS.CpuUsage } | undefined;
let watchdog: Context | undefined;

export function startMeter(ms: number): void {
  limitMs = ms;
  firstSeen = undefined;
  start = undefined;
}

/** Throws once the evaluation is past its limit. */
export function checkTime(): void {
  const now = performance.now();
  firstSeen ??= now;
  if (now - firstSeen > (start ? limitMs : UNMETERED_MS) && remainingMs() <= 0) throw new OutOfTime();
}

/** Time in which the process did not run, on a busy or paused machine, is no fault of the policy's. */
function remainingMs(): number {
  start ??= { wall: performance.now(), processor: process.cpuUsage() };
  const { user, system } = process.cpuUsage(start.processor);
  return limitMs - Math.min(performance.now() - start.wall, (user + system) / 1000);
}

/**
 * Runs JavaScript that has no counter in it, and ends it at the limit. This starts a thread, so it is for large work
 * only. `work` may be run again, and `onCut` must drop whatever state it may have left half changed.
 */
export function underWatchdog<Result>(work: () => Result, onCut: () => void): Result {
  watchdog ??= createContext();
  for (let left = remainingMs(); left > 0; left = remainingMs()) {
    watchdog.work = work;
    try {
      return runInContext("work()", watchdog, { timeout: Math.ceil(Math.min(left, 2 ** 31)) });
    } catch (error) {
      // Node makes this error in the other context, where `instanceof Error` does not hold.
      if (systemCodeOf(Object.assign(new Error(), error)) !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
      onCut();
    } finally {
      watchdog.work = undefined;
    }
  }
  throw new OutOfTime();
}
