import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { GateError, messageOf } from "@gate/shared/errors";
import type { ConnectorConfig } from "./config.ts";

export const spoolDirOf = (config: ConnectorConfig) => join(config.data_dir, "spool");

export const recordingDirOf = (config: ConnectorConfig) => config.recording.dir || join(config.data_dir, "recordings");

export const deadLetterDirOf = (config: ConnectorConfig) =>
  config.delivery.dead_letter_dir || join(config.data_dir, "dead-letters");

/** A file's name ends in the version of its format. A cache may be passed over, since it holds nothing of its own. */
const NEWER_FILE = /\.v(?!1\.)\d+\.(?!cache$)\w+$/;

/** To go on without such a file would forget the use of quotas, make new keys, or leave events behind. */
export function refuseNewerFiles(dir: string): void {
  const newer = namesIn(dir).find((name) => NEWER_FILE.test(name));
  if (!newer) return;
  throw new GateError("failed_precondition", `${join(dir, newer)} was written by a newer Gate; upgrade this one`);
}

/** A process's id with its time of start, since ids are used again. Undefined if it has ended, or there is no /proc. */
function identityOf(pid: string): string | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    const boot = readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim();
    return fields[0] === "Z" ? undefined : `${pid} ${fields[19]} ${boot}`;
  } catch {
    return undefined;
  }
}

/** Two connectors on one spool would deliver and delete each other's open files. Returns the way to let it go. */
export function claimDataDir(dir: string): () => void {
  const path = join(dir, "connector.pid");
  const holder = readOrEmpty(path);
  const [pid = ""] = holder.split(" ");
  if (/^\d+$/.test(pid) && identityOf(pid) === holder) {
    throw new GateError(
      "failed_precondition",
      `data_dir: ${dir} is in use by process ${pid}: give each connector its own`,
    );
  }
  try {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    writeFileSync(path, identityOf(String(process.pid)) ?? "");
  } catch (error) {
    // On a full disk the connector must still start, to deliver the spool that fills it.
    if (!/ENOSPC|EDQUOT|EFBIG/.test(messageOf(error))) {
      throw new GateError("failed_precondition", `data_dir: cannot write to ${dir}: ${messageOf(error)}`);
    }
  }
  return () => rmSync(path, { force: true });
}

/** Tells control whether a name that registers again is the same connector. A fresh folder makes another. */
export function instanceIdOf(dir: string): string {
  const path = join(dir, "instance.v1.id");
  const known = readOrEmpty(path);
  if (/^[0-9a-f-]{36}$/.test(known)) return known;
  const id = randomUUID();
  try {
    writeFileSync(path, id);
  } catch {
    // The disk is full. The next start is then another connector, which takes over the name.
  }
  return id;
}

/** Whoever needs the folder reports what is wrong with it. */
function namesIn(dir: string): string[] {
  try {
    return readdirSync(dir);
  } catch {
    return [];
  }
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
