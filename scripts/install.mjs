import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root, step } from "./workspace.mjs";

/** Installs the locked dependencies with the pinned pnpm, which npx fetches. Does nothing when they are in place. */
export function install() {
  const inputs = ["package.json", "pnpm-lock.yaml", "pnpm-workspace.yaml"].map((file) =>
    readFileSync(join(root, file), "utf8"),
  );
  const state = createHash("sha256")
    .update([process.platform, process.arch, ...inputs].join("\0"))
    .digest("hex");
  const stamp = join(root, "node_modules/.installed");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === state) return;

  const { packageManager } = JSON.parse(inputs[0]);
  const flags = [
    "--frozen-lockfile",
    "--prod=false",
    "--config.confirm-modules-purge=false",
    "--config.update-notifier=false",
  ];
  // An outer `npm install --global` or `npm pack --dry-run` hands its settings down, and they are not meant for this.
  const env = { npm_config_global: "false", npm_config_dry_run: "false" };
  if (!step("npx", ["--yes", packageManager, "install", ...flags], env)) process.exit(1);
  writeFileSync(stamp, state);
}
