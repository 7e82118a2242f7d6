import { execFile } from "node:child_process";
import { GateError, messageOf } from "../errors.ts";
import { findOpa, opaSources } from "./opa-binary.ts";

export interface OpaResult {
  ok: boolean;
  stdout: string;
  stderr: string;
}

const MAX_OUTPUT_BYTES = 128 * 1024 * 1024;

let located: Promise<string> | undefined;

/** Runs OPA to its end. A refusal by OPA is a result; one that overran `limitMs` or could not run is an error. */
export async function runOpa(args: string[], options: { cwd?: string; limitMs: number }): Promise<OpaResult> {
  located ??= findOpa(opaSources()).catch((error) => {
    located = undefined;
    throw error;
  });
  const opa = await located;
  const { cwd, limitMs } = options;
  // OPA reads flags from OPA_* variables, and has no use for Gate's secrets. At Go's default of 100, collecting garbage
  // is a quarter of a short run.
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, GOGC: "200" };
  return new Promise((resolve, reject) => {
    execFile(
      opa,
      args,
      { cwd, env, timeout: limitMs, killSignal: "SIGKILL", maxBuffer: MAX_OUTPUT_BYTES },
      (error, stdout, stderr) => {
        if (!error || typeof error.code === "number") resolve({ ok: !error, stdout, stderr });
        else if (error.code === "ERR_CHILD_PROCESS_STDIO_MAXBUFFER")
          reject(tooComplex("is nested too deeply to compile"));
        else if (error.killed) reject(tooComplex(`did not compile within ${limitMs / 1000} s`));
        else reject(new GateError("unavailable", `OPA did not run: ${messageOf(error)}`, { cause: error }));
      },
    );
  });
}

function tooComplex(problem: string): GateError {
  return new GateError("invalid_argument", `the policy ${problem}; simplify it, or split it into several`);
}
