import type { Logger } from "@gate/shared/logger";
import { withoutParameters } from "./store/store-errors.ts";

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 30_000;

/** Runs `work` one run at a time: when woken, and after as many milliseconds as its last run returned. */
export class Chore {
  #timer?: NodeJS.Timeout;
  #running?: Promise<void>;
  #isWanted = false;
  #isStopped = false;
  #retryMs = FIRST_RETRY_MS;

  constructor(
    private readonly purpose: string,
    private readonly logger: Logger,
    private readonly work: () => Promise<number>,
  ) {}

  wake(): void {
    if (this.#isStopped) return;
    this.#isWanted = true;
    this.#running ??= this.#run();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await this.#running;
    clearTimeout(this.#timer);
  }

  async #run(): Promise<void> {
    clearTimeout(this.#timer);
    let pauseMs: number;
    do {
      this.#isWanted = false;
      try {
        pauseMs = await this.work();
        this.#retryMs = FIRST_RETRY_MS;
      } catch (error) {
        this.logger.warn({ error: withoutParameters(error) }, `could not ${this.purpose}; will try again`);
        pauseMs = this.#retryMs;
        this.#retryMs = Math.min(pauseMs * 2, LAST_RETRY_MS);
      }
    } while (this.#isWanted && !this.#isStopped);
    this.#timer = setTimeout(() => this.wake(), pauseMs);
    this.#running = undefined;
  }
}
