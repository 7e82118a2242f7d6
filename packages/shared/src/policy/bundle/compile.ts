import { createHash } from "node:crypto";
import pLimit from "p-limit";
import { GateError } from "../../errors.ts";
import { normalizeText } from "../../text-file.ts";
import { lineOf } from "../check/outline.ts";
import { type CompiledPolicy, checkLibrary, compilePolicy } from "../compile.ts";
import { PolicyError, type Problem, problemsIn } from "../diagnostics.ts";
import { STAGES } from "../stages.ts";
import { FORMAT_VERSION } from "../wasm/manifest.ts";
import { type BundleFiles, checkFiles, filesWith, libraryOf, MAX_POLICIES, policyNameOf, tooLarge } from "./layout.ts";
import { isName, NAME_RULE, type PolicySettings, settingsOf } from "./metadata.ts";

export interface BundlePolicy extends CompiledPolicy, PolicySettings {
  name: string;
  file: string;
  rego: string;
  /** The shared modules and data that it was compiled with. */
  library: BundleFiles;
  sourceDigest: string;
}

export interface BundleOptions {
  /** What that source compiled to before, if it is at hand. */
  known?: (sourceDigest: string) => Promise<CompiledPolicy | undefined>;
}

/** Equal for sources that compile to the same module. */
function sourceDigestOf(rego: string, library: BundleFiles = {}): string {
  const source = [FORMAT_VERSION, rego, filesWith(library, "module", "data")];
  return createHash("sha256").update(JSON.stringify(source)).digest("hex");
}

/** Checks and compiles every policy, in name order, or throws a `PolicyError` with the problems of all files. */
export async function compileBundle(given: BundleFiles, { known }: BundleOptions = {}): Promise<BundlePolicy[]> {
  checkFiles(given);
  const files = Object.fromEntries(Object.entries(given).map(([path, text]) => [path, normalizeText(text)]));
  const sources = filesWith(files, "policy");
  const surplus = sources[MAX_POLICIES];
  if (surplus) throw tooLarge(surplus[0], `a bundle has at most ${MAX_POLICIES} policies`);
  const library = libraryOf(files);

  const problems: Problem[] = [];
  let code: GateError["code"] = "invalid_argument";
  const noting = (file: string) => (error: unknown) => {
    problems.push(...problemsIn(error, file));
    if (error instanceof GateError && error.code === "too_large") code = error.code;
    return undefined;
  };

  // Only a few at a time join the compilers' queue, so that a large bundle does not hold up a single save.
  const policies = await pLimit(2).map(sources, async ([file, rego]): Promise<BundlePolicy[]> => {
    const name = policyNameOf(file);
    if (!isName(name)) problems.push({ file, message: `a policy is named after its file, with ${NAME_RULE}` });
    const settings = await settingsOf(file, rego).catch(noting(file));
    const sourceDigest = sourceDigestOf(rego, library);
    const compiled =
      (await known?.(sourceDigest)) ?? (await compilePolicy({ name: file, rego, library }).catch(noting(file)));
    if (!settings || !compiled) return [];
    const { wasm, digest, stages } = compiled;
    return [{ name, file, rego, ...settings, library, sourceDigest, wasm, digest, stages }];
  });
  problems.push(...policiesNamedAsTests(files));
  if (sources.length === 0) await checkLibrary(library).catch(noting("lib"));

  problems.sort((a, b) => (a.file === b.file ? (a.line ?? 0) - (b.line ?? 0) : a.file < b.file ? -1 : 1));
  if (problems.length > 0) throw new PolicyError(problems, code);
  return policies.flat().sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** `load_test.rego` is taken for tests, whatever it was meant as. */
function policiesNamedAsTests(files: BundleFiles): Problem[] {
  return filesWith(files, "test").flatMap(([file, text]) => {
    const line = lineOf(text, new RegExp(`^(default\\s+)?(${STAGES.join("|")})\\s*:=`));
    const message = "a file that ends in _test.rego holds tests, so this stage would not be enforced; rename the file";
    return line ? [{ file, line, message }] : [];
  });
}
