import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { claimDataDir } from "../data-dir.ts";

/** The folders that hold what control does not have yet, in `data_dir` and in each worker's own. */
const SPOOLS = ["spool", join("spool", "running"), "recording-spool"];

/** A worker's successor gets the same folder, and so delivers what it left. */
export const workerDirOf = (dataDir: string, slot: number) => join(dataDir, "workers", String(slot));

/** Moves what workers of an earlier run left, and no worker of this run will find, into the connector's own spools. */
export function adoptSpools(dataDir: string, workers: number): void {
  const parent = join(dataDir, "workers");
  const slots = existsSync(parent) ? readdirSync(parent).filter((name) => /^[1-9]\d*$/.test(name)) : [];
  for (const slot of slots.map(Number).filter((one) => workers === 1 || one > workers)) {
    const dir = workerDirOf(dataDir, slot);
    claimDataDir(dir);
    for (const spool of SPOOLS.filter((one) => existsSync(join(dir, one)))) {
      mkdirSync(join(dataDir, spool), { recursive: true, mode: 0o700 });
      for (const entry of readdirSync(join(dir, spool), { withFileTypes: true })) {
        if (entry.isFile()) renameSync(join(dir, spool, entry.name), join(dataDir, spool, entry.name));
      }
    }
    rmSync(dir, { recursive: true });
  }
}
