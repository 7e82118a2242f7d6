import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { chown, stat } from "node:fs/promises";

/** Who Postgres runs as when Gate is root, since it refuses to be. Undefined means the current user. */
export type Account = { uid: number; gid: number } | undefined;

const NOBODY = { uid: 65_534, gid: 65_534 };

/** Existing data keeps its owner, so a folder that a user made stays theirs after a run under sudo. */
export async function accountFor(cluster: string): Promise<Account> {
  if (process.getuid?.() !== 0) return undefined;
  const owner = await stat(cluster).catch(() => undefined);
  return owner && owner.uid !== 0 ? { uid: owner.uid, gid: owner.gid } : NOBODY;
}

export async function handOver(path: string, account: Account): Promise<void> {
  if (account) await chown(path, account.uid, account.gid);
}

/**
 * Starts a Postgres program that works in `folder`. `argsFor` is given the path by which the program can reach it.
 *
 * The account may be barred from the folder's parents, as it is from /root. On Linux it is therefore handed the open
 * folder as a descriptor, which leads there without passing them.
 */
export function spawnIn(
  folder: string,
  account: Account,
  program: string,
  argsFor: (path: string) => string[],
): ChildProcess {
  const descriptors = account && process.platform === "linux" ? [openSync(folder, "r")] : [];
  try {
    return spawn(program, argsFor(descriptors.length > 0 ? "/proc/self/fd/3" : folder), {
      ...account,
      cwd: "/",
      // None of Gate's secrets, and no PG* variable that would point it elsewhere.
      env: { PATH: "/usr/bin:/bin", LC_ALL: "C", TZ: "UTC" },
      stdio: ["ignore", "ignore", "pipe", ...descriptors],
      // Ctrl-C reaches the whole process group, and the database has to outlast the services that use it.
      detached: true,
    });
  } finally {
    descriptors.forEach(closeSync);
  }
}

const OUTPUT_KEPT = 4000;

export interface Followed {
  /** The end of what it wrote to stderr. */
  output(): string;
  /** Whether it succeeded. Never rejects. */
  ended: Promise<boolean>;
  /** Whether it wrote `text` before it ended. */
  prints(text: string): Promise<boolean>;
}

export function follow(child: ChildProcess): Followed {
  let output = "";
  child.stderr?.setEncoding("utf8").on("data", (text: string) => {
    output = (output + text).slice(-OUTPUT_KEPT);
  });
  const ended = new Promise<boolean>((resolve) => {
    child.on("close", (code) => resolve(code === 0));
    child.on("error", (error) => {
      output += error.message;
      resolve(false);
    });
  });
  const prints = (text: string) =>
    new Promise<boolean>((resolve) => {
      child.stderr?.on("data", () => output.includes(text) && resolve(true));
      void ended.then(() => resolve(false));
    });
  return { output: () => output.trim(), ended, prints };
}
