import { readFileSync } from "node:fs";
import type { Connector } from "@gate/testing/gate.ts";
import { until } from "@gate/testing/until.ts";

/** The processes that the connector has announced, and that still run. */
export function workersOf({ program }: Connector): number[] {
  const announced = program.output.split("\n").filter((line) => line.includes("a worker is up"));
  return announced.map((line) => Number(/pid\D+(\d+)/.exec(line)[1])).filter(isRunning);
}

export function isRunning(pid: number): boolean {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

/** The sum of a metric's series that have `label` in them. */
export async function metric({ healthUrl }: Connector, name: string, label = ""): Promise<number> {
  const lines = (await (await fetch(`${healthUrl}/metrics`)).text()).split("\n");
  const series = lines.filter((line) => line.split(/[{ ]/)[0] === name && line.includes(label));
  return series.reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);
}

/**
 * Opens a connection at each of two workers, and closes them after `work`. A client goes to the worker with the fewest,
 * so no other may be open.
 */
export async function onBoth(connector: Connector, open, work: (first, second) => Promise<unknown>): Promise<void> {
  await until("both workers, idle", async () => {
    return (await metric(connector, "gate_workers")) === 2 && (await metric(connector, "gate_sessions")) === 0;
  });
  const clients = [await open(), await open()];
  try {
    await work(clients[0], clients[1]);
  } finally {
    await Promise.all(clients.map((client) => client.end().catch(() => {})));
  }
}
