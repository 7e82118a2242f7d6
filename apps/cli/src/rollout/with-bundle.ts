import { GateError } from "@gate/shared/errors";
import { type BundleFiles, readBundle } from "@gate/shared/policy/bundle/files";
import { filesWith } from "@gate/shared/policy/bundle/layout";
import { PolicyError, type Problem } from "@gate/shared/policy/diagnostics";
import { failOn } from "../policy/check.ts";
import { located, reportProblems } from "../policy/problems.ts";

/** For a command that sends a bundle to control, which names a faulty file by its path in the bundle. */
export async function withBundle(
  path: string,
  options: { json?: boolean },
  send: (files: BundleFiles) => Promise<void>,
): Promise<void> {
  let files: BundleFiles = {};
  try {
    files = await readBundle(path);
    if (filesWith(files, "policy").length === 0)
      throw new GateError("not_found", `there is no .rego policy in ${path}`);
    await send(files);
  } catch (error) {
    const problems = error instanceof PolicyError ? error.problems : problemsOfControl(error, files);
    if (problems.length === 0 || !(error instanceof GateError)) throw error;
    const own = located(path, problems);
    if (!options.json) return failOn(own, options);
    reportProblems(own, options);
    throw new PolicyError(own, error.code);
  }
}

/** None, unless every line of the refusal is about a file. */
function problemsOfControl(error: unknown, files: BundleFiles): Problem[] {
  if (!(error instanceof GateError)) return [];
  const lines = error.message.split("\n");
  const problems = lines.flatMap((text) => {
    const [, file = "", line, message = ""] = /^([^:]+):(?:(\d+):)? (.*)$/.exec(text) ?? [];
    return Object.hasOwn(files, file) ? [{ file, line: Number(line) || undefined, message }] : [];
  });
  return problems.length === lines.length ? problems : [];
}
