import { join } from "node:path";
import { tempDir } from "@gate/testing/cleanup";
import { run, stdoutOf } from "@gate/testing/processes";
import { expect } from "vitest";
import { type Load, SECONDS } from "./compare.ts";

export const CONNECTIONS = 16;
const REPORT = `done = function(summary, latency)
  local e = summary.errors
  print("report", summary.requests, summary.duration, latency:percentile(50), latency:percentile(99),
    e.connect + e.read + e.write + e.status)
end`;

export async function wrk(port: number, path: string, sent: Record<string, string>, script = ""): Promise<Load> {
  const headers = Object.entries(sent).flatMap(([name, value]) => ["--header", `${name}: ${value}`]);
  const file = join(tempDir({ "script.lua": `${script}\n${REPORT}` }), "script.lua");
  const args = ["--threads=1", `--connections=${CONNECTIONS}`, `--duration=${SECONDS}`, `--script=${file}`, ...headers];
  const output = await stdoutOf(run("wrk", [...args, `http://127.0.0.1:${port}${path}`]));
  const [count, micros, p50, p99, errors] = /^report\t(.*)/m.exec(output)[1].split("\t").map(Number);
  expect(errors).toBe(0);
  return { count, seconds: micros / 1e6, p50Ms: p50 / 1000, p99Ms: p99 / 1000 };
}
