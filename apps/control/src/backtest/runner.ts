import { on } from "node:events";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { GateError } from "@gate/shared/errors";
import { packageRoot } from "@gate/shared/package-root";
import pLimit from "p-limit";
import type { Assignment, Update } from "./messages.ts";

const MAX_RUNNING = 2;
const MAX_WAITING = 16;
const TIME_LIMIT_MINUTES = 30;
const HEAP_LIMIT_MB = 1024;

const threads = pLimit(MAX_RUNNING);

/** Resolves, with the way to give it back, once a thread is free. */
function takeTurn(): Promise<() => void> {
  if (threads.pendingCount >= MAX_WAITING) {
    throw new GateError("resource_exhausted", `${MAX_WAITING} backtests are waiting for their turn: try again shortly`);
  }
  return new Promise((start) => void threads(() => new Promise<void>(start)));
}

/** Runs a backtest on a thread and a connection of its own. The last update has its findings. */
export async function* runInThread(assignment: Assignment, cancelled: AbortSignal): AsyncIterable<Update> {
  const endTurn = await takeTurn();
  const overdue = AbortSignal.timeout(TIME_LIMIT_MINUTES * 60_000);
  let worker: Worker | undefined;
  try {
    cancelled.throwIfAborted();
    worker = new Worker(join(packageRoot, "dist/backtest-worker.js"), {
      workerData: assignment,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_LIMIT_MB },
    });
    const updates = on(worker, "message", { signal: AbortSignal.any([cancelled, overdue]) }) as AsyncIterable<[Update]>;
    for await (const [update] of updates) {
      yield update;
      if (update.findings) return;
    }
  } catch (error) {
    if (cancelled.aborted) throw new GateError("aborted", "the backtest was cancelled");
    if (!overdue.aborted) throw error;
    throw new GateError(
      "deadline_exceeded",
      `a backtest may run for ${TIME_LIMIT_MINUTES} minutes: give a shorter since`,
    );
  } finally {
    await worker?.on("error", () => {}).terminate();
    endTurn();
  }
}
