import { runGate } from "@gate/testing/cli";

/** Runs `gate` against `control`, with the root key unless `env` says otherwise. */
export function cliFor(control) {
  return (args, env = {}, cwd = undefined) =>
    runGate(args, {
      cwd,
      env: { GATE_URL: control.url, GATE_TOKEN: control.rootKey, GITHUB_SHA: "", CI_COMMIT_SHA: "", ...env },
    });
}

export const blockIf = (condition, reason = "no") =>
  `pre_request := {"action": "block", "reason": "${reason}"} if ${condition}`;
