import { existsSync, readdirSync, realpathSync } from "node:fs";
import { readFile, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { GateError } from "../errors.ts";
import { filesOnPath } from "../search-path.ts";
import type { Account } from "./account.ts";
import { type Programs, programsIn } from "./installation.ts";
import { packagedPrograms } from "./packaged.ts";

const OLDEST_MAJOR = 15;
const DEBIAN = "/usr/lib/postgresql";

/** Where the system may have a Postgres: on PATH, then in Debian's folders, the newest first. */
export function systemFolders(): string[] {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a)) : [];
  const ofDebian = versions.map((version) => join(DEBIAN, version, "bin/initdb")).filter((file) => existsSync(file));
  const all = [...filesOnPath("initdb", process.env.PATH ?? ""), ...ofDebian];
  return [...new Set(all.map((file) => dirname(realpathSync(file))))];
}

/** The system's Postgres, or else the npm package's. No major version can open the files of another. */
export async function locatePrograms(cluster: string, account: Account, folders: string[]): Promise<Programs> {
  const madeBy = Number.parseInt(await readFile(join(cluster, "PG_VERSION"), "utf8").catch(() => ""), 10);
  const suits = ({ major }: Programs) => (madeBy ? major === madeBy : major >= OLDEST_MAJOR);
  for (const folder of folders) {
    const programs = await programsIn(folder, account).catch(() => undefined);
    if (programs && suits(programs)) return programs;
  }

  const missing = (cause?: unknown) => {
    const reach = account ? `, where the user with id ${account.uid} may run it` : "";
    const message = `the database in ${cluster} was made by Postgres ${madeBy}, and no other version can open it; install that (Debian's postgresql-${madeBy}, or conda-forge's postgresql=${madeBy}) and put its bin folder on PATH${reach}`;
    return new GateError("failed_precondition", message, { cause });
  };
  const packaged = await packagedPrograms(account).catch((error) => Promise.reject(madeBy ? missing(error) : error));
  if (suits(packaged)) return packaged;
  await removeCopyOf(packaged);
  throw missing();
}

export async function removeCopyOf({ copy }: Programs): Promise<void> {
  if (copy) await rm(copy, { recursive: true, force: true });
}
