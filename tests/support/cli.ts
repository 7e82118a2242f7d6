import { join } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import { type Outcome, Program, type ProgramOptions, run } from "./processes.ts";

/** The built command. After a change to the source, `npm run bundle` renews it. */
export const GATE_BIN = join(packageRoot, "dist/gate.js");

export function runGate(args: string[], options?: ProgramOptions): Promise<Outcome> {
  return run(process.execPath, [GATE_BIN, ...args], options);
}

export function spawnGate(args: string[], options?: ProgramOptions): Program {
  return new Program(process.execPath, [GATE_BIN, ...args], options);
}
