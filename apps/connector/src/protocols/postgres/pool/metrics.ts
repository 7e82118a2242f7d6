import { Counter, Gauge, Histogram, type Registry } from "prom-client";

export type RefusalReason = "timeout" | "queue_full" | "cancelled" | "upstream";

interface Measured {
  readonly name: string;
  readonly waiting: number;
  census(): Record<"idle" | "busy" | "pinned", number>;
}

const WAIT_BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30];

export type PoolMetrics = ReturnType<typeof poolMetrics>;

export function poolMetrics(registry: Registry, pools: () => Iterable<Measured>) {
  const common = { registers: [registry], labelNames: ["resource"] };
  new Gauge({
    ...common,
    name: "gate_pool_connections",
    help: "Pooled upstream connections",
    labelNames: ["resource", "state"],
    collect() {
      this.reset();
      for (const pool of pools())
        for (const [state, count] of Object.entries(pool.census())) this.inc({ resource: pool.name, state }, count);
    },
  });
  new Gauge({
    ...common,
    name: "gate_pool_waiting",
    help: "Sessions that wait for a pooled connection",
    collect() {
      this.reset();
      for (const { name, waiting } of pools()) this.inc({ resource: name }, waiting);
    },
  });
  return {
    waits: new Histogram({
      ...common,
      name: "gate_pool_wait_seconds",
      help: "Waits that ended with a pooled connection",
      buckets: WAIT_BUCKETS,
    }),
    refusals: new Counter({
      ...common,
      name: "gate_pool_refusals_total",
      help: "Waits that ended without one",
      labelNames: ["resource", "reason"],
    }),
    opened: new Counter({ ...common, name: "gate_pool_opened_total", help: "Pooled connections that were opened" }),
    resets: new Counter({ ...common, name: "gate_pool_resets_total", help: "Resets of pooled connections" }),
  };
}
