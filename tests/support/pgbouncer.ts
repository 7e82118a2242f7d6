import { chmodSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "./cleanup.ts";
import { freePort } from "./ports.ts";
import type { Login } from "./postgres.ts";
import { Program } from "./processes.ts";

/** PgBouncer in front of `upstream`, as a login. A test that uses it says `needs("pgbouncer")`. */
export async function startPgbouncer(
  { host, port: upstreamPort, database, user, password }: Login,
  settings: object = {},
) {
  const port = await freePort();
  const all = {
    listen_addr: host,
    listen_port: port,
    unix_socket_dir: "",
    auth_type: "scram-sha-256",
    auth_file: "users",
    ...settings,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}`);
  const cwd = tempDir({
    ini: `[databases]\n${database} = host=${host} port=${upstreamPort}\n[pgbouncer]\n${lines.join("\n")}`,
    users: `"${user}" "${password}"`,
  });
  // It refuses to run as root.
  for (const path of [cwd, join(cwd, "ini"), join(cwd, "users")]) chmodSync(path, 0o755);
  const program = new Program("/usr/sbin/pgbouncer", [...(process.getuid() === 0 ? ["--user=nobody"] : []), "ini"], {
    cwd,
  });
  await program.waitFor(/process up/);
  return { host, port, database, user, password, pid: program.child.pid };
}
