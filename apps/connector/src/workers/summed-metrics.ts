import { AggregatorRegistry, type Registry } from "prom-client";

export type Figures = Awaited<ReturnType<Registry["getMetricsAsJSON"]>>;

/** Adds the workers' metrics to the primary's. No counter falls when a worker is slow or ends, or it would read as a reset. */
export class SummedMetrics {
  readonly #latest = new Map<object, Figures>();
  #ofEnded: Figures = [];

  note(worker: object, figures: Figures): void {
    this.#latest.set(worker, figures);
  }

  /** Keeps what it had counted when it was last read. */
  retire(worker: object): void {
    const counts = this.#latest.get(worker)?.filter(({ type }) => String(type) !== "gauge") ?? [];
    this.#latest.delete(worker);
    this.#ofEnded = [...this.#ofEnded, ...counts].reduce<Figures>(merged, []);
  }

  text(own: Figures): Promise<string> {
    return AggregatorRegistry.aggregate([own, this.#ofEnded, ...this.#latest.values()]).metrics();
  }
}

function merged(all: Figures, metric: Figures[number]): Figures {
  const known = all.find(({ name }) => name === metric.name);
  if (!known) return [...all, metric];
  const keyOf = ({ value: _value, ...series }: Figures[number]["values"][number]) => JSON.stringify(series);
  const byKey = new Map(known.values.map((one) => [keyOf(one), one]));
  for (const one of metric.values) {
    byKey.set(keyOf(one), { ...one, value: one.value + (byKey.get(keyOf(one))?.value ?? 0) });
  }
  known.values = [...byKey.values()];
  return all;
}
