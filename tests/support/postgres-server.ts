import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { accountFor, follow, handOver, spawnIn } from "@gate/shared/embedded-postgres/account";
import { packagedPrograms } from "@gate/shared/embedded-postgres/packaged";
import { stopIfOrphaned } from "@gate/shared/embedded-postgres/server";
import { cleanUpLater, tempDir } from "./cleanup.ts";
import { freePort } from "./ports.ts";
import { postgresFolder } from "./requirements.mjs";

export const SUPERUSER = { user: "postgres", password: "superuser-password" };

export interface PostgresOptions {
  /** As in postgresql.conf, such as `{ ssl: "on" }`. */
  settings?: Record<string, string | number>;
  /** Lines for pg_hba.conf. They come after one that lets the superuser in, and replace "SCRAM for everyone". */
  hba?: string[];
  /** Files for the data folder, such as `server.crt` and `server.key`. */
  files?: Record<string, string>;
}

/** Starts the system's Postgres, which matches its client tools, or else the npm package's. */
export async function launchPostgres({
  settings,
  hba = ["host all all all scram-sha-256"],
  files,
}: PostgresOptions = {}) {
  const folder = tempDir({ password: SUPERUSER.password });
  const account = await accountFor(folder);
  const system = postgresFolder();
  const programs = system
    ? { initdb: join(system, "initdb"), postgres: join(system, "postgres") }
    : await packagedPrograms(account);
  cleanUpLater(() => programs.copy && rmSync(programs.copy, { recursive: true }));

  await handOver(folder, account);
  await handOver(join(folder, "password"), account);
  const flags = ["--no-sync", "--auth=scram-sha-256", "--encoding=UTF8", `--username=${SUPERUSER.user}`];
  const locale = process.platform === "linux" ? "C.UTF-8" : "en_US.UTF-8";
  const init = follow(
    spawnIn(folder, account, programs.initdb, (path) => [
      ...flags,
      `--locale=${locale}`,
      `--pwfile=${path}/password`,
      `${path}/data`,
    ]),
  );
  if (!(await init.ended)) throw new Error(`initdb failed: ${init.output()}`);

  const rules = [`host all ${SUPERUSER.user} all scram-sha-256`, ...hba].join("\n");
  for (const [name, content] of Object.entries({ "pg_hba.conf": `${rules}\n`, ...files })) {
    writeFileSync(join(folder, "data", name), content, { mode: 0o600 });
    await handOver(join(folder, "data", name), account);
  }

  const port = await freePort();
  const all = {
    port,
    listen_addresses: "127.0.0.1",
    unix_socket_directories: "",
    lc_messages: "C",
    fsync: "off",
    max_connections: 300,
    ...settings,
  };
  const args = Object.entries(all).map(([name, value]) => `--${name}=${value}`);

  async function start() {
    const child = spawnIn(folder, account, programs.postgres, (path) => ["-D", `${path}/data`, ...args]);
    const { output, ended, prints } = follow(child);
    const gone = stopIfOrphaned(child.pid, ended);
    if (!(await prints("ready to accept connections"))) throw new Error(`postgres did not start: ${output()}`);
    return async () => {
      child.kill("SIGINT");
      await gone;
    };
  }

  let stop = await start();
  cleanUpLater(() => stop());
  return {
    port,
    stop: () => stop(),
    /** Stops it if it runs, and starts it again on the same port and data. */
    async restart() {
      await stop();
      stop = await start();
    },
  };
}
