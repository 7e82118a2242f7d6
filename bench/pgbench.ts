import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "@gate/testing/cleanup";
import type { Login } from "@gate/testing/postgres";
import { postgresTool } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { type Load, percentiles, SECONDS } from "./compare.ts";

/** A round by count, for many clients: pgbench's time limit includes the logins, though its rate does not. */
export function clients(count: number): string[] {
  return [`--client=${count}`, `--transactions=${Math.ceil((20_000 * SECONDS) / count)}`];
}

/** One run of pgbench, on `script` if given. Latencies are those of a sample, so that logging them slows nobody. */
export async function pgbench(login: Login, args: string[], script?: string): Promise<Load> {
  const folder = tempDir();
  if (script) writeFileSync(join(folder, "script"), script);
  const logging = ["--log", "--sampling-rate=0.05", `--log-prefix=${join(folder, "log")}`];
  const all = ["--no-vacuum", ...logging, ...(script ? ["--file", join(folder, "script")] : []), ...args];
  const report = await stdoutOf(postgresTool("pgbench", login, all));
  const count = Number(/actually processed: (\d+)/.exec(report)[1]);
  const lines = readdirSync(folder).flatMap((name) =>
    name.startsWith("log") ? readFileSync(join(folder, name), "utf8").split("\n") : [],
  );
  const latencies = lines.filter(Boolean).map((line) => Number(line.split(" ")[2]) / 1000);
  return {
    count,
    seconds: count / Number(/^tps = ([\d.]+)/m.exec(report)[1]),
    ...(count > 100 && percentiles(latencies)),
  };
}
