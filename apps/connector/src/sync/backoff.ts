import { setTimeout as sleep } from "node:timers/promises";

const FIRST_MS = 100;
const LONGEST_MS = 5000;

/** Doubling waits with jitter, so that many connectors do not all return to a restarted control at once. */
export class Backoff {
  #failures = 0;

  /** True until the first wait, so that an outage is logged once. */
  get isFresh(): boolean {
    return this.#failures === 0;
  }

  reset(): void {
    this.#failures = 0;
  }

  /** Returns early when `signal` aborts. */
  async wait(signal: AbortSignal): Promise<void> {
    const ceiling = Math.min(LONGEST_MS, FIRST_MS * 2 ** this.#failures++);
    await sleep(ceiling * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => {});
  }
}
