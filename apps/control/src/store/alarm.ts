import type { Call } from "../api/call.ts";

/** Lets a stream sleep until something is announced under one of `topics`. What comes while it is awake is not lost. */
export class Alarm {
  #hasRung = false;
  #wake = (): void => {};

  constructor(
    private readonly call: Pick<Call, "changes" | "signal">,
    topics: readonly string[],
  ) {
    const ring = () => {
      this.#hasRung = true;
      this.#wake();
    };
    for (const topic of topics) call.changes.subscribe(topic, call.signal, ring);
    call.signal.addEventListener("abort", ring, { once: true });
  }

  /** Returns after `ms` at the latest. False once the call is over. */
  async wait(ms: number): Promise<boolean> {
    const { signal } = this.call;
    if (!this.#hasRung && !signal.aborted) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        timer = setTimeout(resolve, ms);
      });
      clearTimeout(timer);
    }
    this.#hasRung = false;
    return !signal.aborted;
  }
}
