import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Runs a step in the root folder and tells whether it succeeded. Its output goes to stderr, so stdout stays Gate's. */
export function step(program, args, env = {}) {
  const { status, error } = spawnSync(program, args, {
    cwd: root,
    stdio: ["ignore", 2, 2],
    env: { ...process.env, ...env },
  });
  if (error) console.error(`cannot run ${program}: ${error.message}`);
  return status === 0;
}
