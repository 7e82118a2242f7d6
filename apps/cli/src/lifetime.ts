import { placeOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";

interface Part {
  stop(): Promise<void>;
  /** How long `stop` may wait on purpose. */
  graceMs?: number;
}

export interface Lifetime {
  /**
   * Registers what to stop at the end. Parts stop in the reverse of the order they were added in.
   * Throws once a stop has been asked for, so that no further part starts.
   */
  own<T extends Part>(part: T): T;
  /** Waits for `work`, unless a stop is asked for first. For work that leaves nothing to clean up. */
  unlessStopped<T>(work: Promise<T>): Promise<T>;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** On top of the parts' own grace. */
const STOP_LIMIT_MS = 40_000;

/** npm passes on the Ctrl-C that the terminal has already delivered, so a signal this soon is the same request. */
const ECHO_MS = 1000;

/** Runs `start`, keeps what it owns alive until a signal, a fault or a failed start, and then stops it all. */
export async function runUntilSignal(logger: Logger, start: (lifetime: Lifetime) => Promise<void>): Promise<void> {
  const parts: Part[] = [];
  let stopping = false;
  const signalled = firstSignalOrFault(logger, parts).then(() => {
    stopping = true;
  });
  try {
    await start({
      own(part) {
        parts.unshift(part);
        if (stopping) throw new Error("stopped");
        return part;
      },
      unlessStopped: (work) => Promise.race([signalled.then(() => Promise.reject(new Error("stopped"))), work]),
    });
    await signalled;
  } catch (error) {
    // Ctrl-C also ends the programs that a start runs, such as OPA, and their failure is then no news.
    if (!stopping) throw error;
  } finally {
    await stopAll(parts, logger);
  }
}

function firstSignalOrFault(logger: Logger, parts: readonly Part[]): Promise<void> {
  let firstAt: number | undefined;
  return new Promise((resolve) => {
    function beginStop(): void {
      firstAt = performance.now();
      const limitMs = parts.reduce((sum, { graceMs = 0 }) => sum + graceMs, STOP_LIMIT_MS);
      setTimeout(abandon, limitMs, `not stopped after ${limitMs / 1000} s`).unref();
      resolve();
    }
    /** What it left half done is unknown, so the service makes way for a new process, and loses nothing on the way. */
    function onFault(error: unknown): void {
      logger.error(placeOf(error), "internal error: stopping");
      process.exitCode = 1;
      if (firstAt === undefined) beginStop();
    }
    function onSignal(signal: NodeJS.Signals): void {
      if (firstAt === undefined) {
        beginStop();
        logger.info({ signal }, "stopping");
      } else if (performance.now() - firstAt > ECHO_MS) {
        abandon("signalled again");
      }
    }
    function abandon(reason: string): never {
      logger.error(`${reason}: exiting without a clean stop`);
      process.exit(1);
    }
    for (const signal of SIGNALS) process.on(signal, onSignal);
    process.on("uncaughtException", onFault).on("unhandledRejection", onFault);
  });
}

async function stopAll(parts: Part[], logger: Logger): Promise<void> {
  for (const part of parts) {
    await part.stop().catch((error) => {
      logger.error({ err: error }, "could not stop cleanly");
      process.exitCode = 1;
    });
  }
}
