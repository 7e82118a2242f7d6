import { setTimeout as sleep } from "node:timers/promises";
import { Backoff } from "./backoff.ts";

const BATCH_WINDOW_MS = 100;
const LAST_DELIVERY_MS = 5000;

interface Deliveries {
  /** How long a batch may grow before it leaves. */
  windowMs?: number;
  hasWork(): boolean;
  /** Whether a whole batch is waiting, so that there is no point in letting it grow. */
  isBehind(): boolean;
  /** Delivers the next batch. After a failure it is called again. */
  deliver(): Promise<void>;
  /** Called once for a run of failures. */
  onOutage(error: unknown): void;
}

/** Empties a spool towards control, for as long as the connector runs. */
export class DeliveryLoop {
  /** Call it when there is something new to deliver. */
  wake = (): void => {};
  readonly #closing = new AbortController();
  readonly #done: Promise<void>;

  constructor(private readonly deliveries: Deliveries) {
    this.#done = this.#run();
  }

  /** Tries once more to deliver everything. What remains goes with the next start. */
  async close(): Promise<void> {
    this.#closing.abort();
    this.wake();
    await Promise.race([this.#done, sleep(LAST_DELIVERY_MS, undefined, { ref: false })]);
  }

  async #run(): Promise<void> {
    const { deliveries } = this;
    const { signal } = this.#closing;
    const backoff = new Backoff();
    for (;;) {
      const closing = signal.aborted;
      if (!deliveries.hasWork()) {
        if (closing) return;
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
        continue;
      }
      try {
        await deliveries.deliver();
        backoff.reset();
        if (!deliveries.isBehind())
          await sleep(deliveries.windowMs ?? BATCH_WINDOW_MS, undefined, { signal }).catch(() => {});
      } catch (error) {
        if (backoff.isFresh) deliveries.onOutage(error);
        if (closing) return;
        await backoff.wait(signal);
      }
    }
  }
}
