import { Counter, type Metric, type Registry } from "prom-client";
import type { Decision } from "./audit/event.ts";

const BUCKET_SECONDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 30, Infinity];

/** One resource's requests. prom-client hashes its labels at every call, which costs as much as judging a request. */
export class RequestCount {
  readonly decisions: Record<Decision, number> = { allow: 0, block: 0, rewrite: 0 };
  readonly buckets = BUCKET_SECONDS.map(() => 0);
  seconds = 0;

  constructor(readonly labels: { protocol: string; resource: string }) {}

  add(decision: Decision, durationMs: number): void {
    const seconds = durationMs / 1000;
    let bucket = 0;
    while (seconds > (BUCKET_SECONDS[bucket] ?? Infinity)) bucket++;
    this.buckets[bucket] = (this.buckets[bucket] ?? 0) + 1;
    this.decisions[decision]++;
    this.seconds += seconds;
  }
}

/** Shows the counts to Prometheus, as they are at each scrape. */
export function registerRequestCounts(registry: Registry, counts: ReadonlyMap<string, RequestCount>): void {
  new Counter({
    name: "gate_requests_total",
    help: "Requests judged",
    labelNames: ["protocol", "resource", "decision"],
    registers: [registry],
    collect() {
      this.reset();
      for (const { labels, decisions } of counts.values()) {
        for (const [decision, count] of Object.entries(decisions)) this.inc({ ...labels, decision }, count);
      }
    },
  });

  const name = "gate_request_duration_seconds";
  const about = {
    name,
    help: "Time from a request's arrival to the end of its reply",
    type: "histogram",
    aggregator: "sum",
  };
  const get = async () => ({ ...about, values: histogramOf(name, [...counts.values()]) });
  registry.registerMetric({ ...about, get, reset() {} } as unknown as Metric);
}

function histogramOf(name: string, counts: readonly RequestCount[]) {
  return [...new Set(counts.map(({ labels }) => labels.protocol))].flatMap((protocol) => {
    const sum = (read: (count: RequestCount) => number | undefined) =>
      counts.reduce((total, count) => total + (count.labels.protocol === protocol ? (read(count) ?? 0) : 0), 0);
    let atMost = 0;
    const buckets = BUCKET_SECONDS.map((bound, index) => {
      atMost += sum((count) => count.buckets[index]);
      return {
        metricName: `${name}_bucket`,
        labels: { le: bound === Infinity ? "+Inf" : bound, protocol },
        value: atMost,
      };
    });
    return [
      ...buckets,
      { metricName: `${name}_sum`, labels: { protocol }, value: sum(({ seconds }) => seconds) },
      { metricName: `${name}_count`, labels: { protocol }, value: atMost },
    ];
  });
}
