import { createHash } from "node:crypto";
import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { GateError, messageOf } from "@gate/shared/errors";
import { packBundle } from "@gate/shared/policy/bundle/archive";
import { printable } from "@gate/shared/printable";
import { checkBundle, failOn } from "./check.ts";
import { counted } from "./problems.ts";

export async function buildBundle(path: string, options: { output: string; json?: boolean }): Promise<void> {
  const { output, json } = options;
  const { files, policies, problems } = await checkBundle(path);
  if (problems.length > 0) {
    if (json) console.log(JSON.stringify({ ok: false, problems }));
    return failOn(problems, options);
  }

  const archive = await packBundle(files);
  await replaceFile(output, archive);
  const sha256 = createHash("sha256").update(archive).digest("hex");
  if (json) console.log(JSON.stringify({ ok: true, file: output, sha256, policies: policies.map(({ name }) => name) }));
  else console.log(`${printable(output)}: ${counted(policies.length, "policy", "policies")}, SHA-256 ${sha256}`);
}

/** A build that is cut off leaves the last archive whole. */
async function replaceFile(path: string, bytes: Buffer): Promise<void> {
  const partial = `${path}.${process.pid}.partial`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(partial, bytes);
    await rename(partial, path);
  } catch (error) {
    await rm(partial, { force: true }).catch(() => undefined);
    throw new GateError("invalid_argument", `cannot write ${path}: ${messageOf(error)}`, { cause: error });
  }
}
