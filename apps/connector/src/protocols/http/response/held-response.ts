import { setImmediate as nextTurn } from "node:timers/promises";
import { LIMITS } from "../../../limits.ts";
import type { Exchange } from "../exchange.ts";
import { type Header, header } from "../headers.ts";
import { HTTP_LIMITS } from "../limits.ts";

/** Holds back a response's start. A short one then gets its length, and one that fails early a proper error. */
export class HeldResponse {
  #held: Buffer[] | undefined = [];
  #heldBytes = 0;
  #timer: NodeJS.Timeout;
  #turnBegan = performance.now();
  #wake = (): void => {};

  constructor(
    private readonly exchange: Exchange,
    private readonly status: number,
    private readonly reason: string | undefined,
    private readonly headers: readonly Header[],
  ) {
    this.#timer = setTimeout(() => this.release(), HTTP_LIMITS.silentBodyMs);
    exchange.response.on("drain", () => this.#wake());
    exchange.onEnd(() => {
      clearTimeout(this.#timer);
      this.#wake();
    });
  }

  /** Resolves when the caller can take more, and the other sessions have had their turn. */
  async write(chunk: Buffer): Promise<void> {
    const { exchange } = this;
    exchange.progress(this.#held ? 0 : chunk.length);
    if (exchange.ended) return;
    if (this.#held) {
      if (this.#held.push(chunk) === 1) {
        clearTimeout(this.#timer);
        this.#timer = setTimeout(() => this.release(), HTTP_LIMITS.heldBackMs);
      }
      this.#heldBytes += chunk.length;
      if (this.#heldBytes > HTTP_LIMITS.heldBackBytes) this.release();
    } else if (chunk.length > 0 && !exchange.response.write(chunk)) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    if (performance.now() - this.#turnBegan < LIMITS.turnMs) return;
    await nextTurn();
    this.#turnBegan = performance.now();
  }

  release(): void {
    const start = this.#sendHead([]);
    if (start) this.exchange.response.write(start);
  }

  end(): void {
    const whole = this.#sendHead([header("Content-Length", String(this.#heldBytes))]);
    if (!this.exchange.ended) this.exchange.response.end(whole);
  }

  /** Returns what was held, unless that has gone out already. */
  #sendHead(framing: readonly Header[]): Buffer | undefined {
    const { exchange } = this;
    if (!this.#held || exchange.ended) return undefined;
    const start = Buffer.concat(this.#held);
    this.#held = undefined;
    exchange.sendHead(this.status, this.reason, [...this.headers, ...framing]);
    exchange.progress(start.length);
    return start;
  }
}
