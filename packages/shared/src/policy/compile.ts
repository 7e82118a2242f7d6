import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import pLimit from "p-limit";
import { GateError, systemCodeOf } from "../errors.ts";
import { dataOf, dataUnder } from "./bundle/data.ts";
import { type BundleFiles, checkFiles, filesWith, MAX_FILE_BYTES, mebibytes, tooLarge } from "./bundle/layout.ts";
import { outlineOf } from "./check/outline.ts";
import { SOURCE_FILE } from "./diagnostics.ts";
import { entrypointOf } from "./entrypoints.ts";
import { parsePlan } from "./plan/parse.ts";
import { DATA, INPUT } from "./plan/plan.ts";
import { dottedPaths, readsOf } from "./plan/reads.ts";
import type { Stage } from "./stages.ts";
import { withManifest } from "./wasm/manifest.ts";
import { CAPABILITIES_FLAG, moduleSources, Workspace } from "./workspace.ts";

export interface PolicySource {
  /** What errors call it: a policy's name or a file's path. It has no effect on the module. */
  name: string;
  rego: string;
  /** A bundle's shared modules and data. */
  library?: BundleFiles;
}

export interface CompileOptions {
  limitMs?: number;
  /** False compiles any Rego, whatever its input and results are. */
  check?: boolean;
}

export interface CompiledPolicy {
  wasm: Uint8Array;
  /** The SHA-256 of `wasm`, in hex. */
  digest: string;
  stages: Stage[];
}

const OUTPUTS = {
  wasm: { file: "policy.wasm", maxBytes: 16 * 1024 * 1024 },
  plan: { file: "plan.json", maxBytes: 64 * 1024 * 1024 },
};
const MAX_WAITING = 1000;
const TIME_LIMIT_MS = 30_000;

const compilers = pLimit(2);

/** Checks Rego and compiles it to WASM, in child processes. The same source always gives the same module. */
export async function compilePolicy(source: PolicySource, options: CompileOptions = {}): Promise<CompiledPolicy> {
  const { name, rego, library = {} } = source;
  const { limitMs = TIME_LIMIT_MS, check = true } = options;
  const file = /\.rego$/i.test(name) ? name : `${name}.rego`;
  if (Buffer.byteLength(rego) > MAX_FILE_BYTES)
    throw tooLarge(file, `a policy is at most ${mebibytes(MAX_FILE_BYTES)}; split it into several`);
  checkFiles(library);
  const data = await dataOf(library);
  const modules = moduleSources(filesWith(library, "module"));

  return inTurn(() =>
    Workspace.using([[SOURCE_FILE, { file, text: rego }], ...modules], limitMs, async (workspace) => {
      const outline = await outlineOf(workspace);
      const { stages } = outline;
      const checks = check ? await loadChecks() : undefined;
      await checks?.checkTypes(workspace);
      const plan = parsePlan(await build(workspace, "plan", stages));
      checks?.checkMeaning(workspace, outline, plan, data);
      const usedData = readsOf(plan, DATA).map(({ path }) => path);
      const manifest = { data: dataUnder(data, usedData), reads: dottedPaths(readsOf(plan, INPUT)) };
      const wasm = withManifest(await build(workspace, "wasm", stages), manifest);
      await checks?.checkLoading(workspace, wasm);
      return { wasm, digest: createHash("sha256").update(wasm).digest("hex"), stages };
    }),
  );
}

/** For a library that no policy is compiled with. */
export async function checkLibrary(library: BundleFiles): Promise<void> {
  await dataOf(library);
  const modules = moduleSources(filesWith(library, "module"));
  if (modules.length > 0)
    await inTurn(async () => Workspace.using(modules, TIME_LIMIT_MS, (await loadChecks()).checkTypes));
}

/** A connector imports this file, and most never compile anything. */
function loadChecks() {
  return import("./check/check.ts");
}

function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  if (compilers.pendingCount >= MAX_WAITING) {
    throw new GateError("resource_exhausted", `${MAX_WAITING} policies are waiting to be compiled; try again shortly`);
  }
  return compilers(work);
}

async function build(workspace: Workspace, target: keyof typeof OUTPUTS, stages: Stage[]): Promise<Uint8Array> {
  const { file, maxBytes } = OUTPUTS[target];
  const entrypoints = stages.map((stage) => `--entrypoint=${entrypointOf(stage)}`);
  const flags = [`--target=${target}`, CAPABILITIES_FLAG, "--output=bundle.tar.gz", ...entrypoints];
  await workspace.output("build", ...flags, ...workspace.paths);
  const archive = await readFile(join(workspace.folder, "bundle.tar.gz"));
  const tar = await promisify(gunzip)(archive, { maxOutputLength: maxBytes }).catch((error) => {
    if (systemCodeOf(error) !== "ERR_BUFFER_TOO_LARGE") throw error;
    throw tooLarge(
      workspace.fileOf(SOURCE_FILE),
      `it compiles to more than ${mebibytes(maxBytes)}; split it into several`,
    );
  });
  const entries = (await import("tar-stream")).extract();
  entries.end(tar);
  for await (const entry of entries) {
    const bytes = await buffer(entry);
    if (entry.header.name.replace(/^\//, "") === file) return bytes;
  }
  throw new Error(`OPA's bundle holds no ${file}`);
}
