import { alternate, median, ROUNDS, spread } from "./measure.ts";
import { cpuSecondsOf } from "./stack.ts";

export const SECONDS = Number(process.env.BENCH_SECONDS ?? 3);

/** What a load generator reports of one round. */
export interface Load {
  /** Requests, or whatever the row counts. */
  count: number;
  seconds: number;
  p50Ms?: number;
  p99Ms?: number;
}

export interface Contender {
  /** The proxy, whose CPU time is counted. */
  pid: number;
  run(): Promise<Load>;
  /** Runs after each round, outside its time. */
  settle?(): Promise<void>;
}

export function percentiles(milliseconds: number[]): Pick<Load, "p50Ms" | "p99Ms"> {
  const sorted = Float64Array.from(milliseconds).sort();
  return { p50Ms: sorted[Math.floor(sorted.length * 0.5)], p99Ms: sorted[Math.floor(sorted.length * 0.99)] };
}

/** Prints a table of the contenders, each as a ratio to the first in the same round. One more round warms them up. */
export async function compare(title: string, unit: string, contenders: Record<string, Contender>, rounds = ROUNDS) {
  const measured = Object.entries(contenders).map(([name, { pid, run, settle }]) => [
    name,
    async () => {
      const before = cpuSecondsOf(pid);
      const load = await run();
      const cpuSeconds = cpuSecondsOf(pid) - before;
      await settle?.();
      return { ...load, rate: load.count / load.seconds, cpuMicros: (1e6 * cpuSeconds) / load.count };
    },
  ]);
  const results = Object.entries(await alternate(Object.fromEntries(measured), rounds + 1)).map(([name, all]) => [
    name,
    all.slice(1),
  ]);
  const [[, peer]] = results;
  console.log(`\n${title}`);
  console.table(
    Object.fromEntries(
      results.map(([name, all]) => {
        const middle = (field, digits) => Number(median(all.map((one) => one[field] ?? Number.NaN)).toFixed(digits));
        const row = {
          ratio: spread(all.map(({ rate }, round) => rate / peer[round].rate)),
          [`${unit} a second`]: middle("rate", 0),
          ...(all[0].p50Ms !== undefined && { "p50 ms": middle("p50Ms", 3), "p99 ms": middle("p99Ms", 3) }),
          "CPU µs each": middle("cpuMicros", 1),
        };
        return [name, row];
      }),
    ),
  );
}
