import type { Resource } from "../../../session/directory.ts";
import type { Gateway } from "../../../session/gateway.ts";
import { siblings } from "../../../workers/siblings.ts";
import { type PoolMetrics, poolMetrics } from "./metrics.ts";
import { keyOf, Pool } from "./pool.ts";

const SWEEP_MS = 1000;

/** The pools of one process. */
export class Pools {
  readonly #pools = new Map<string, Pool>();
  #metrics: PoolMetrics | undefined;
  #sweeps: NodeJS.Timeout | undefined;

  constructor(private readonly gateway: Gateway) {}

  of(resource: Resource): Pool {
    const { gateway } = this;
    const key = keyOf(resource);
    this.#metrics ??= this.#start();
    const known = this.#pools.get(key);
    known?.refresh();
    if (known && !known.hasEnded) return known;
    const pool = new Pool(resource, () => gateway.resourceNamed(resource.name), this.#metrics);
    this.#pools.set(key, pool);
    return pool;
  }

  close(): void {
    clearInterval(this.#sweeps);
    for (const pool of this.#pools.values()) pool.end();
  }

  #start(): PoolMetrics {
    siblings.onSeatClaim = (claim) => this.#pools.get(claim.pool)?.yieldSeat(claim);
    this.#sweeps = setInterval(() => {
      for (const [key, pool] of this.#pools) {
        pool.sweep();
        if (pool.hasEnded && pool.isEmpty) this.#pools.delete(key);
      }
    }, SWEEP_MS).unref();
    return poolMetrics(this.gateway.services.metrics.registry, () => this.#pools.values());
  }
}
