import { createHash } from "node:crypto";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { parseTar } from "nanotar";
import pLimit from "p-limit";
import { GateError, systemCodeOf } from "../errors.ts";
import { normalizeText } from "../text-file.ts";
import { connectorCapabilities } from "./capabilities.ts";
import { type Diagnostic, diagnosticsOf, refusal, SOURCE_FILE } from "./diagnostics.ts";
import { entrypointOf, POLICY_PACKAGE } from "./entrypoints.ts";
import { runOpa } from "./opa-command.ts";
import { STAGES, type Stage } from "./stages.ts";

export interface PolicySource {
  /** What errors call it: a policy's name or a file's path. It has no effect on the module. */
  name: string;
  rego: string;
}

export interface CompiledPolicy {
  wasm: Uint8Array;
  /** The SHA-256 of `wasm`, in hex. */
  digest: string;
  stages: Stage[];
}

/** The few parts of OPA's syntax tree that are read here. */
interface Module {
  package: { path: { value: string }[] };
  rules?: { head: { ref: { value: unknown }[]; args?: unknown[]; value?: unknown } }[];
}

const MAX_SOURCE_BYTES = 1024 * 1024;
const MAX_MODULE_BYTES = 16 * 1024 * 1024;
const MAX_WAITING = 1000;
const TIME_LIMIT_MS = 30_000;

const compilers = pLimit(2);

/** Compiles Rego to WASM in a child process. The same source always gives the same module. */
export async function compilePolicy(source: PolicySource, limitMs = TIME_LIMIT_MS): Promise<CompiledPolicy> {
  if (Buffer.byteLength(source.rego) > MAX_SOURCE_BYTES) {
    throw refusal(
      source.name,
      [{ message: `a policy is at most ${MAX_SOURCE_BYTES / 2 ** 20} MiB; split it into several` }],
      "too_large",
    );
  }
  if (compilers.pendingCount >= MAX_WAITING) {
    throw new GateError("resource_exhausted", `${MAX_WAITING} policies are waiting to be compiled; try again shortly`);
  }
  return compilers(async () => {
    const folder = await mkdtemp(join(tmpdir(), "gate-policy-"));
    try {
      return await compileIn(folder, source, limitMs);
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  });
}

async function compileIn(folder: string, { name, rego }: PolicySource, limitMs: number): Promise<CompiledPolicy> {
  const capabilities = await connectorCapabilities();
  const text = normalizeText(rego);
  await writeFile(join(folder, SOURCE_FILE), text);
  await writeFile(join(folder, "capabilities.json"), capabilities.json);

  async function opa(...args: string[]): Promise<string> {
    const { ok, stdout, stderr } = await runOpa([...args, SOURCE_FILE], { cwd: folder, limitMs });
    if (!ok) throw refusal(name, diagnosticsOf(stderr || stdout, capabilities.unsupported));
    return stdout;
  }

  if (!text.replace(/#.*/g, "").trim())
    throw refusal(name, [{ line: 1, message: `the policy is empty; it starts with \`package ${POLICY_PACKAGE}\`` }]);
  const module: Module = JSON.parse(await opa("parse", "--format=json", "--json-include=-comments,-locations"));
  const stages = STAGES.filter((stage) => rulesOf(module, stage).length > 0);
  const problems = problemsOf(module, stages, text);
  if (problems.length > 0) throw refusal(name, problems);

  const entrypoints = stages.map((stage) => `--entrypoint=${entrypointOf(stage)}`);
  await opa("build", "--target=wasm", "--capabilities=capabilities.json", "--output=bundle.tar.gz", ...entrypoints);
  const wasm = await moduleIn(join(folder, "bundle.tar.gz"), name);
  return { wasm, digest: createHash("sha256").update(wasm).digest("hex"), stages };
}

function rulesOf(module: Module, stage: Stage): NonNullable<Module["rules"]> {
  return module.rules?.filter(({ head }) => head.ref[0]?.value === stage) ?? [];
}

/** What OPA would accept, though no connector could ever get a verdict from it. */
function problemsOf(module: Module, stages: Stage[], text: string): Diagnostic[] {
  const lineOf = (start: RegExp) => text.split("\n").findIndex((line) => start.test(line)) + 1 || undefined;
  const declared = module.package.path.slice(1).map(({ value }) => value);
  if (JSON.stringify(declared) !== JSON.stringify(POLICY_PACKAGE.split("."))) {
    return [
      { line: lineOf(/^\s*package\b/), message: `the package is ${declared.join(".")}, and must be ${POLICY_PACKAGE}` },
    ];
  }
  if (stages.length === 0)
    return [{ message: `the policy defines no stage; give it a rule named one of ${STAGES.join(", ")}` }];
  return stages
    .filter((stage) =>
      rulesOf(module, stage).some(({ head }) => head.args?.length || (!head.value && head.ref.length === 1)),
    )
    .map((stage) => ({
      line: lineOf(new RegExp(`^\\s*${stage}\\s*(\\(|contains\\b)`)),
      message: `${stage} must be one value, not a function or a set: write \`${stage} := {"action": …} if …\``,
    }));
}

async function moduleIn(bundle: string, name: string): Promise<Uint8Array> {
  const tar = await promisify(gunzip)(await readFile(bundle), { maxOutputLength: MAX_MODULE_BYTES }).catch((error) => {
    if (systemCodeOf(error) !== "ERR_BUFFER_TOO_LARGE") throw error;
    throw refusal(
      name,
      [{ message: `it compiles to more than ${MAX_MODULE_BYTES / 2 ** 20} MiB; split it into several` }],
      "too_large",
    );
  });
  const wasm = parseTar(new Uint8Array(tar)).find((file) => /^\/?policy\.wasm$/.test(file.name))?.data;
  if (!wasm) throw new Error("OPA's bundle holds no policy.wasm");
  return wasm.slice();
}
