// From a fresh clone to a runnable dist/, with nothing but Node.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { INSTALLING, install } from "./install.mjs";
import { root, step } from "./workspace.mjs";

const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Building Gate needs Node 20.19 or later, and this is ${process.version}.`);
  process.exit(1);
}

if (!process.env[INSTALLING]) {
  // As `prepare` of an install, such as one from git, this runs after that install has put the tools in place.
  const { npm_lifecycle_event: script, npm_command: command } = process.env;
  const installedByCaller =
    script === "prepare" && !["pack", "publish"].includes(command) && existsSync(join(root, "node_modules/tsdown"));
  if (!installedByCaller) install();
  if (!step(process.execPath, ["scripts/bundle.mjs", "--clean"])) process.exit(1);
}
