// From a fresh clone to a runnable dist/, with nothing but Node.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { install } from "./install.mjs";
import { root, step } from "./workspace.mjs";

const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Building Gate needs Node 20.19 or later, and this is ${process.version}.`);
  process.exit(1);
}

const { npm_lifecycle_event: script, npm_config_user_agent: agent = "", npm_command: command } = process.env;

// `prepare` is there for `npm install git+…`, which runs no other script. It also follows each pnpm install, such as
// the one below, and `prepack`; neither needs it.
if (script === "prepare" && (agent.startsWith("pnpm/") || command === "pack" || command === "publish")) process.exit(0);

if (script !== "prepare" || !existsSync(join(root, "node_modules/tsdown"))) install();
if (!step(process.execPath, ["scripts/bundle.mjs", "--clean"])) process.exit(1);
if (!step(process.execPath, ["scripts/web.mjs"])) process.exit(1);
// The admin client's declarations, which `npm start` need not wait for.
if (
  script !== "start" &&
  !step(process.execPath, ["node_modules/typescript/bin/tsc", "--project", "tsconfig.client.json"])
)
  process.exit(1);
