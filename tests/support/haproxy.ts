import { tempFile } from "./cleanup.ts";
import { isListening } from "./ports.ts";
import { Program } from "./processes.ts";
import { until } from "./until.ts";

/** An HAProxy of the test's own. `config` must listen on `port`, on loopback. A test that uses it says `needs("haproxy")`. */
export async function startHaproxy(port: number, config: string, env?: NodeJS.ProcessEnv): Promise<Program> {
  const program = new Program("/usr/sbin/haproxy", ["-db", "-f", tempFile("haproxy.cfg", `${config}\n`)], { env });
  await until("HAProxy", async () => !program.running || (await isListening(port)));
  if (!program.running) throw new Error(program.output);
  return program;
}
