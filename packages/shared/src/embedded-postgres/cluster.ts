import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdtemp, readdir, readFile, readlink, realpath, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { GateError, systemCodeOf } from "../errors.ts";
import { type Account, follow, handOver, spawnIn } from "./account.ts";
import type { Programs } from "./installation.ts";

export const SUPERUSER = "gate";

const PASSWORD_FILE = "gate-password";
const STAGING_PREFIX = "incomplete-";
const RUNNING_PATIENCE_MS = 2000;
const STOPPING_PATIENCE_MS = 60_000;

/** Makes the cluster unless it exists, and returns its superuser's password. */
export async function ensureCluster(cluster: string, programs: Programs, account: Account): Promise<string> {
  if (!existsSync(cluster)) await createCluster(cluster, programs, account);
  try {
    return (await readFile(join(cluster, PASSWORD_FILE), "utf8")).trim();
  } catch (error) {
    const reason = systemCodeOf(error) === "EACCES" ? "belongs to another user" : `has lost its file ${PASSWORD_FILE}`;
    const message = `the database folder ${cluster} ${reason}; restore that, or choose another data folder`;
    throw new GateError("failed_precondition", message, { cause: error });
  }
}

/** Builds beside the final place and renames, so that an interrupted first start leaves no half-made cluster. */
async function createCluster(cluster: string, programs: Programs, account: Account): Promise<void> {
  const staging = await mkdtemp(join(dirname(cluster), STAGING_PREFIX));
  try {
    const passwordFile = join(staging, PASSWORD_FILE);
    await writeFile(passwordFile, `${randomBytes(24).toString("hex")}\n`, { mode: 0o600, flush: true });
    await handOver(passwordFile, account);
    await handOver(staging, account);
    let failure: string | undefined;
    for (const localeFlags of localesFor(programs)) {
      const init = follow(
        spawnIn(staging, account, programs.initdb, (path) => [
          `--pgdata=${path}/cluster`,
          `--pwfile=${path}/${PASSWORD_FILE}`,
          `--username=${SUPERUSER}`,
          "--auth=scram-sha-256",
          "--encoding=UTF8",
          "--locale=C",
          ...localeFlags,
        ]),
      );
      failure = (await init.ended) ? undefined : init.output();
      if (!failure?.includes("invalid locale")) break;
    }
    if (failure !== undefined) throw new GateError("unavailable", `cannot create a database in ${cluster}: ${failure}`);
    await rename(passwordFile, join(staging, "cluster", PASSWORD_FILE));
    await rename(join(staging, "cluster"), cluster).catch((error) => {
      // A second Gate made it meanwhile, and the lock decides which of the two runs.
      if (!existsSync(cluster)) throw error;
    });
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}

/**
 * Ways to get Unicode's case rules, the best first. From version 17 they need no locale of the operating system.
 * Order is always by bytes, so an update of the C library cannot spoil an index.
 */
function localesFor({ major }: Programs): string[][] {
  if (major >= 17) return [["--locale-provider=builtin", "--builtin-locale=C.UTF-8"]];
  return [["--lc-ctype=C.UTF-8"], ["--lc-ctype=en_US.UTF-8"], []];
}

/** Removes what a killed first start left beside the cluster. What resists is tried again at the next start. */
export async function sweepStaging(cluster: string): Promise<void> {
  const folder = dirname(cluster);
  for (const name of await readdir(folder).catch(() => [])) {
    if (name.startsWith(STAGING_PREFIX)) await rm(join(folder, name), { recursive: true, force: true }).catch(() => {});
  }
}

/** Waits for a server that is on its way out, clears a lock that nobody holds, and refuses one that is held. */
export async function awaitVacancy(cluster: string): Promise<void> {
  const lockFile = join(cluster, "postmaster.pid");
  const started = Date.now();
  for (;;) {
    const lock = await readFile(lockFile, "utf8").catch(() => undefined);
    if (lock === undefined) return;
    const pid = Number.parseInt(lock, 10);
    if (!(await isServerOf(cluster, pid))) return rm(lockFile, { force: true });
    if (Date.now() - started > (/^stopping/m.test(lock) ? STOPPING_PATIENCE_MS : RUNNING_PATIENCE_MS)) {
      const message = `the database in ${cluster} is in use by process ${pid}; stop the Gate that runs it, or choose another data folder`;
      throw new GateError("failed_precondition", message);
    }
    await sleep(50);
  }
}

/** After a reboot the pid may be another program's, and in a container a dead server may stay a zombie. */
async function isServerOf(cluster: string, pid: number): Promise<boolean> {
  if (!(pid > 0)) return false;
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (systemCodeOf(error) === "ESRCH") return false;
  }
  if (process.platform !== "linux") return true;
  const status = await readFile(`/proc/${pid}/stat`, "utf8").catch(() => "");
  if (!/^\d+ \(postgres\) [^ZX]/.test(status)) return false;
  const folder = await readlink(`/proc/${pid}/cwd`).catch(() => undefined);
  return folder === undefined || folder === (await realpath(cluster));
}
