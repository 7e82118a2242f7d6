import { randomUUID } from "node:crypto";
import { link, mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { GateError, messageOf, systemCodeOf } from "@gate/shared/errors";

/** Undefined if there is no such file. */
export async function readSecretFile(file: string): Promise<string | undefined> {
  let secret: string;
  try {
    secret = (await readFile(file, "utf8")).trim();
  } catch (error) {
    if (systemCodeOf(error) === "ENOENT") return undefined;
    throw new GateError("failed_precondition", `data_dir: cannot read ${file}: ${messageOf(error)}`);
  }
  if (!secret) throw new GateError("failed_precondition", `data_dir: ${file} is empty: restore it or remove it`);
  return secret;
}

/** Writes a file for its owner alone, whole or not at all. Returns what it holds, which is another's if they raced. */
export async function createSecretFile(file: string, secret: string): Promise<string> {
  const draft = `${file}.${randomUUID()}`;
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(draft, `${secret}\n`, { mode: 0o600, flush: true });
    await link(draft, file).finally(() => rm(draft));
    return secret;
  } catch (error) {
    const existing = systemCodeOf(error) === "EEXIST" ? await readSecretFile(file) : undefined;
    if (existing) return existing;
    throw new GateError("failed_precondition", `data_dir: cannot write ${file}: ${messageOf(error)}`);
  }
}
