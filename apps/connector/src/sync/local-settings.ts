import { randomBytes } from "node:crypto";
import { mkdir, writeFile } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { GateError, messageOf, systemCodeOf } from "@gate/shared/errors";
import { compilePolicy } from "@gate/shared/policy/compile";
import type { Policy } from "@gate/shared/policy/policy-set";
import { loadPolicy } from "@gate/shared/policy/runtime";
import { STAGES, type Stage } from "@gate/shared/policy/stages";
import { readTextFile } from "@gate/shared/text-file";
import type { ConnectorConfig } from "../config.ts";
import { Directory, type Resource } from "../session/directory.ts";
import { loadStandaloneSsh } from "./standalone-ssh.ts";

export type LocalPolicy = Policy & { wasm: Uint8Array };

/** What a connector's own configuration file adds to whatever control sends. */
export interface LocalSettings {
  resources: readonly Resource[];
  policies: readonly LocalPolicy[];
}

export async function loadLocalSettings(config: ConnectorConfig): Promise<LocalSettings> {
  if (config.control_plane && config.ssh.standalone) {
    throw new GateError("invalid_argument", "ssh.standalone: with a control_plane, keep these in control instead");
  }
  // A file that is listed once for each stage is still one policy.
  const stagesByPath = new Map<string, Stage[]>();
  for (const { path, stage } of config.policies) {
    const absolute = resolve(path);
    stagesByPath.set(absolute, [...(stagesByPath.get(absolute) ?? []), ...(stage ? [stage] : STAGES)]);
  }
  const policies = await Promise.all([...stagesByPath].map(([path, stages]) => loadLocalPolicy(path, stages)));
  return { resources: config.resources, policies };
}

async function loadLocalPolicy(path: string, wanted: readonly Stage[]): Promise<LocalPolicy> {
  const name = basename(path).replace(/\.rego$/i, "");
  const { wasm } = await compilePolicy({ name, rego: await readTextFile(path) }).catch((error: unknown) => {
    throw new GateError("invalid_argument", `${path}: ${messageOf(error)}`, { cause: error });
  });
  const module = await loadPolicy(wasm);
  const stages = module.stages.filter((stage) => wanted.includes(stage));
  if (stages.length === 0) {
    const defined = module.stages.join(" and ");
    throw new GateError("invalid_argument", `${path} would never run: it defines ${defined}, so change its stage`);
  }
  return { name, version: 1, state: "active", resources: [], stages, module, wasm };
}

export async function standaloneDirectory(config: ConnectorConfig, local: LocalSettings): Promise<Directory> {
  const maskKey = Buffer.from(config.mask_key || (await storedKey(config.data_dir, "mask.v1.key")), "base64");
  const sshHostKeySeed = config.ssh_addr && Buffer.from(await storedKey(config.data_dir, "ssh-host.v1.key"), "base64");
  const ssh = await loadStandaloneSsh(config);
  const resources = [...local.resources, ...ssh.resources];
  return new Directory({ version: 0, maskKey, sshHostKeySeed, ...local, ...ssh, resources });
}

/** Kept across restarts, so that hashes and the host key stay the same. */
async function storedKey(dataDir: string, name: string): Promise<string> {
  const path = join(dataDir, name);
  try {
    await mkdir(dataDir, { recursive: true, mode: 0o700 });
    await writeFile(path, `${randomBytes(32).toString("base64")}\n`, { flag: "wx", mode: 0o600 });
  } catch (error) {
    if (systemCodeOf(error) !== "EEXIST") {
      throw new GateError("failed_precondition", `cannot write ${path}: ${messageOf(error)}; set data_dir or mask_key`);
    }
  }
  const key = await readTextFile(path);
  if (Buffer.from(key, "base64").length === 32) return key;
  throw new GateError("failed_precondition", `${path} does not hold 32 bytes in base64; restore or remove it`);
}
