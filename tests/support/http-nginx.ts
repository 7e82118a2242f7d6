import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "./cleanup.ts";
import { isListening } from "./ports.ts";
import { Program } from "./processes.ts";
import { until } from "./until.ts";

/** An nginx of the test's own, as one process of the current user. `servers` must listen on `port`, on loopback. */
export async function startNginx(port, servers, files = {}) {
  const folder = tempDir(files);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const config = `daemon off; master_process off; pid nginx.pid; events {}
    http { access_log off; ${temporary.join(" ")} ${servers} }`;
  writeFileSync(join(folder, "nginx.conf"), config);
  const program = new Program("/usr/sbin/nginx", ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]);
  await until("nginx", async () => !program.running || (await isListening(port)));
  if (!program.running) throw new Error(program.output);
  return { folder, program };
}
