import { LRUCache } from "lru-cache";

const MAX_KEYS = 20_000;

/** A token bucket for each key. A full bucket takes no memory, and past `MAX_KEYS` the least used is forgotten. */
export class Allowances {
  /** When each bucket will be full again. */
  readonly #fullAt = new LRUCache<string, number>({ maxSize: MAX_KEYS, sizeCalculation: () => 1 });

  constructor(
    private readonly rate: { burst: number; everyMs: number },
    private readonly now = () => performance.now(),
  ) {}

  take(key: string): boolean {
    const { burst, everyMs } = this.rate;
    const now = this.now();
    const owedMs = Math.max(0, (this.#fullAt.get(key) ?? now) - now);
    if (owedMs > (burst - 1) * everyMs) return false;
    this.#fullAt.set(key, now + owedMs + everyMs);
    return true;
  }

  giveBack(key: string): void {
    const fullAt = (this.#fullAt.get(key) ?? 0) - this.rate.everyMs;
    if (fullAt > this.now()) this.#fullAt.set(key, fullAt);
    else this.#fullAt.delete(key);
  }
}
