import { spawn } from "node:child_process";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { GateError } from "../errors.ts";
import type { Logger } from "../logger.ts";
import { freePort } from "../net/free-port.ts";
import { type Account, follow, spawnIn } from "./account.ts";
import { awaitVacancy } from "./cluster.ts";
import type { Programs } from "./installation.ts";

export interface Server {
  port: number;
  stop(): Promise<void>;
}

const SETTINGS = {
  listen_addresses: "127.0.0.1",
  unix_socket_directories: "",
  lc_messages: "C",
  // Statements and rows stay out of the output, which an error may quote.
  log_min_error_statement: "panic",
  log_error_verbosity: "terse",
  log_checkpoints: "off",
};

const ATTEMPTS = 20;
const START_LIMIT_MS = 300_000;
const STOP_LIMIT_MS = 30_000;

/** Another program took the port first, or a killed server's last backends have yet to notice. */
const PASSING_FAILURE = /could not bind|pre-existing shared memory block|lock file .* already exists/;

export async function startServer(
  cluster: string,
  programs: Programs,
  account: Account,
  logger: Logger,
): Promise<Server> {
  for (let attempt = 1; ; attempt++) {
    await awaitVacancy(cluster);
    const port = (attempt === 1 && (await previousPort(cluster))) || (await freePort());
    const settings = Object.entries({ ...SETTINGS, port }).map(([name, value]) => `--${name}=${value}`);
    const child = spawnIn(cluster, account, programs.postgres, (path) => ["-D", path, ...settings]);
    const { output, ended, prints } = follow(child);
    const gone = Promise.all([ended, child.pid && stopIfOrphaned(child.pid, ended, programs.copy)]);

    const tooSlow = setTimeout(() => child.kill("SIGQUIT"), START_LIMIT_MS);
    const ready = await prints("ready to accept connections");
    clearTimeout(tooSlow);

    if (ready) {
      let stopping = false;
      void ended.then(
        () => stopping || logger.error({ output: output() }, "the embedded Postgres stopped; restart Gate"),
      );
      return {
        port,
        async stop() {
          stopping = true;
          // SIGINT is Postgres's fast shutdown. After SIGQUIT it recovers from its log at the next start.
          child.kill("SIGINT");
          const force = setTimeout(() => child.kill("SIGQUIT"), STOP_LIMIT_MS);
          await gone;
          clearTimeout(force);
        },
      };
    }
    if (attempt === ATTEMPTS || !PASSING_FAILURE.test(output())) {
      throw new GateError("unavailable", `the embedded Postgres in ${cluster} did not start: ${output()}`);
    }
    await sleep(250);
  }
}

/** Postgres records the arguments of its last start. */
async function previousPort(cluster: string): Promise<number | undefined> {
  const options = await readFile(join(cluster, "postmaster.opts"), "utf8").catch(() => "");
  return Number(/"--port=(\d+)"/.exec(options)?.[1]) || undefined;
}

/** No handler of ours runs after `kill -9`, but the pipe to this shell closes, and it then stops the server. */
export async function stopIfOrphaned(pid: number, ended: Promise<unknown>, copy = ""): Promise<void> {
  const script = 'read -r _ && exit; kill -INT "$1"; [ -z "$2" ] || rm -rf -- "$2"';
  const watchdog = spawn("/bin/sh", ["-c", script, "gate-postgres-watchdog", String(pid), copy], {
    cwd: "/",
    env: { PATH: "/usr/bin:/bin" },
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  // It may be gone already, which is all that the line below asks of it.
  watchdog.stdin.on("error", () => {});
  const dismissed = follow(watchdog).ended;
  await ended;
  watchdog.stdin.end("\n");
  await dismissed;
}
