import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { GateError } from "@gate/shared/errors";
import { compilePolicy } from "@gate/shared/policy/compile";
import { loadPolicy } from "@gate/shared/policy/runtime";
import type { Stage } from "@gate/shared/policy/stages";
import { printable } from "@gate/shared/printable";
import { readTextFile } from "@gate/shared/text-file";
import pLimit from "p-limit";

type Result = { file: string; ok: true; stages: Stage[]; digest: string } | { file: string; ok: false; error: string };

export async function checkPolicies(paths: string[], options: { json?: boolean }): Promise<void> {
  const files = new Set((await Promise.all(paths.map(policyFiles))).flat());
  const results = await pLimit(4).map(files, check);
  const failed = results.filter((result) => !result.ok).length;

  if (options.json) {
    console.log(JSON.stringify({ ok: failed === 0, policies: results }));
  } else {
    for (const result of results) {
      if (result.ok) console.log(`${printable(result.file)}: ok (${result.stages.join(", ")})`);
      else console.error(printable(result.error, { keepLines: true }));
    }
    if (failed > 0) console.error(`${failed} of ${results.length} failed`);
  }
  if (failed > 0) process.exitCode = 1;
}

/** A folder's policies are its own `NAME.rego` files, less hidden ones and tests. */
async function policyFiles(path: string): Promise<string[]> {
  if (!(await stat(path).catch(() => undefined))?.isDirectory()) return [path];
  const names = (await readdir(path)).filter((name) => /^[^.].*(?<!_test)\.rego$/is.test(name));
  if (names.length === 0) throw new GateError("not_found", `there is no .rego policy in ${path}`);
  return names.sort().map((name) => join(path, name));
}

async function check(file: string): Promise<Result> {
  try {
    const { wasm, stages, digest } = await compilePolicy({ name: file, rego: await readTextFile(file) });
    await loadPolicy(wasm);
    return { file, ok: true, stages, digest };
  } catch (error) {
    // Anything else, such as a missing OPA, is no fault of this file and ends the command.
    if (!(error instanceof GateError) || !["invalid_argument", "too_large"].includes(error.code)) throw error;
    return { file, ok: false, error: error.message };
  }
}
