import { GateError } from "@gate/shared/errors";
import { type BundlePolicy, compileBundle } from "@gate/shared/policy/bundle/compile";
import { type BundleFiles, readBundle } from "@gate/shared/policy/bundle/files";
import { PolicyError, type Problem, problemsIn } from "@gate/shared/policy/diagnostics";
import { printable } from "@gate/shared/printable";
import { counted, located, reportProblems } from "./problems.ts";

interface Checked {
  files: BundleFiles;
  policies: BundlePolicy[];
  problems: readonly Problem[];
}

export async function checkBundles(paths: string[], options: { json?: boolean }): Promise<void> {
  const results: Checked[] = [];
  for (const path of new Set(paths)) results.push(await checkBundle(path));
  const { problems } = new PolicyError(results.flatMap((result) => result.problems));
  const policies = results
    .flatMap((result) => result.policies)
    .map(({ name, file, state, resources, stages, digest }) => ({ name, file, state, resources, stages, digest }));

  if (options.json) console.log(JSON.stringify({ ok: problems.length === 0, policies, problems }));
  else for (const { file, stages } of policies) console.log(`${printable(file)}: ok (${stages.join(", ")})`);
  failOn(problems, options);
}

export async function checkBundle(path: string): Promise<Checked> {
  try {
    const files = await readBundle(path);
    const policies = await compileBundle(files);
    if (policies.length === 0) throw new GateError("not_found", `there is no .rego policy in ${path}`);
    return { files, policies: located(path, policies), problems: [] };
  } catch (error) {
    return { files: {}, policies: [], problems: problemsAt(path, error) };
  }
}

/** Those of the bundle's files, or the one reason why there is no bundle to read. */
export function problemsAt(path: string, error: unknown): readonly Problem[] {
  return error instanceof PolicyError ? located(path, error.problems) : problemsIn(error, path);
}

export function failOn(problems: readonly Problem[], options: { json?: boolean }): void {
  if (problems.length === 0) return;
  reportProblems(problems, options);
  if (!options.json) console.error(counted(problems.length, "problem"));
  process.exitCode = 1;
}
