import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { normalizeText } from "../text-file.ts";
import { connectorCapabilities } from "./capabilities.ts";
import { PolicyError, type Problem, problemsOfOpa } from "./diagnostics.ts";
import { type OpaResult, runOpa } from "./opa-command.ts";

export interface SourceFile {
  /** What the user calls it. */
  file: string;
  text: string;
}

export const CAPABILITIES_FLAG = "--capabilities=capabilities.json";

/** Shared modules by the names that OPA gets, which loads only `.rego` in lower case. */
export function moduleSources(modules: [path: string, text: string][]): [string, SourceFile][] {
  return modules.map(([file, text]) => [`lib/${file.slice("lib/".length, -".rego".length)}.rego`, { file, text }]);
}

/** A temporary folder in which OPA works on some sources. */
export class Workspace {
  private constructor(
    readonly folder: string,
    /** By the name that OPA knows them under. */
    readonly sources: ReadonlyMap<string, SourceFile>,
    private readonly limitMs: number,
  ) {}

  static async using<Result>(
    sources: [string, SourceFile][],
    limitMs: number,
    work: (workspace: Workspace) => Promise<Result>,
  ): Promise<Result> {
    const normalised = new Map(sources.map(([name, { file, text }]) => [name, { file, text: normalizeText(text) }]));
    const workspace = new Workspace(await mkdtemp(join(tmpdir(), "gate-policy-")), normalised, limitMs);
    try {
      await workspace.write("capabilities.json", (await connectorCapabilities()).json);
      for (const [name, { text }] of normalised) await workspace.write(name, text);
      return await work(workspace);
    } finally {
      await rm(workspace.folder, { recursive: true, force: true });
    }
  }

  /** The sources, as arguments for OPA. */
  get paths(): string[] {
    return [...new Set([...this.sources.keys()].map((name) => name.replace(/\/.*/, "")))];
  }

  async write(name: string, text: string): Promise<void> {
    await mkdir(dirname(join(this.folder, name)), { recursive: true });
    await writeFile(join(this.folder, name), text);
  }

  run(...args: string[]): Promise<OpaResult> {
    return runOpa(args, { cwd: this.folder, limitMs: this.limitMs });
  }

  /** What OPA prints, if it accepts the sources. */
  async output(...args: string[]): Promise<string> {
    const result = await this.run(...args);
    if (!result.ok) throw await this.refusalIn(result);
    return result.stdout;
  }

  async refusalIn({ stdout, stderr }: OpaResult): Promise<PolicyError> {
    return this.refusal(problemsOfOpa(stderr || stdout, (await connectorCapabilities()).unsupported));
  }

  /** `problems` have OPA's file names, and the error has the user's. */
  refusal(problems: readonly Problem[]): PolicyError {
    return new PolicyError(problems.map((problem) => ({ ...problem, file: this.fileOf(problem.file) })));
  }

  fileOf(name: string): string {
    return this.sources.get(name)?.file ?? name;
  }
}
