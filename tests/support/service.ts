import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { stringify } from "yaml";
import { tempDir } from "./cleanup.ts";
import { spawnGate } from "./cli.ts";
import type { Outcome, Program } from "./processes.ts";
import { until } from "./until.ts";

export interface ServiceOptions {
  /** Top-level keys that replace the helper's own. `undefined` removes one. */
  config?: Record<string, unknown>;
  env?: NodeJS.ProcessEnv;
}

/** `gate control` or `gate connector` as a process, in a working folder of its own. */
export class Service {
  readonly folder: string;
  readonly dataDir: string;
  /** The current process, with its output. */
  program: Program;

  constructor(
    private readonly command: "control" | "connector",
    private readonly readyUrl: string,
    private readonly options: ServiceOptions,
  ) {
    this.folder = tempDir({ "config.yaml": stringify({ data_dir: "data", ...options.config }) });
    this.dataDir = join(this.folder, "data");
  }

  /** Starts it, the first time or after `stop`, and waits until it is ready. */
  async start(): Promise<this> {
    const program = spawnGate([this.command, "--config", "config.yaml"], { cwd: this.folder, env: this.options.env });
    this.program = program;
    await untilAnswering(program, this.readyUrl);
    return this;
  }

  stop(signal?: NodeJS.Signals): Promise<Outcome> {
    return this.program.stop(signal);
  }
}

/** Waits for a 200 from `url`. If the program ends first or never answers, the error holds its output. */
export async function untilAnswering(program: Program, url: string): Promise<void> {
  const answered = await until(url, async () => !program.running || (await statusOf(url)) === 200).catch(() => false);
  if (!answered || !program.running) throw new Error(`no answer from ${url}:\n${program.output.slice(-4000)}`);
}

/** Not `fetch`, which cannot be told to accept a test's own certificate. */
function statusOf(url: string): Promise<number | undefined> {
  const { get } = url.startsWith("https:") ? https : http;
  return new Promise((resolve, reject) => {
    get(url, { agent: false, rejectUnauthorized: false }, (response) => resolve(response.resume().statusCode)).on(
      "error",
      reject,
    );
  });
}
