import { tempDir } from "@gate/testing/cleanup";
import { runGate, spawnGate } from "@gate/testing/cli";

/** The `gate` command as whoever holds `token` runs it, with a home and a folder for temporary files of their own. */
export function cliOf(control, token, files = {}) {
  const [home, temp] = [tempDir(files), tempDir()];
  const env = { GATE_URL: control.url, GATE_TOKEN: token, HOME: home, XDG_CONFIG_HOME: home, TMPDIR: temp };
  const withEnv = (options) => ({ ...options, env: { ...env, ...options.env } });
  return {
    env,
    temp,
    run: (args, options = {}) => runGate(args, withEnv(options)),
    start: (args, options = {}) => spawnGate(args, withEnv(options)),
  };
}
