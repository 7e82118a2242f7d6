// Bundles the workspace's own code into dist/. Most third-party packages stay outside, as the root package's dependencies.
import { readdirSync } from "node:fs";
import { join, parse } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { build } from "tsdown";
import { root } from "./workspace.mjs";

const commands = join(root, "apps/cli/src/bin");
/** Loading their hundreds of modules one by one doubles the time that a command takes to start, and costs memory. */
const MANY_MODULES = ["drizzle-orm", "zod", "@bufbuild/protobuf", "yaml", "jose", "diff"];

await build({
  config: false,
  cwd: root,
  entry: {
    ...Object.fromEntries(readdirSync(commands).map((file) => [parse(file).name, join(commands, file)])),
    "backtest-worker": "apps/control/src/backtest/worker.ts",
    "sql-judge": "apps/connector/src/sql/aside/main.ts",
    "connector-worker": "apps/connector/src/workers/main.ts",
    "admin-client": "packages/shared/src/client/admin-client.ts",
  },
  deps: { alwaysBundle: MANY_MODULES.map((name) => new RegExp(`^${name}(/|$)`)), onlyBundle: MANY_MODULES },
  platform: "node",
  target: "node20",
  fixedExtension: false,
  dts: false,
  // Without --clean, a Gate that is running can still load the chunks of its own build.
  clean: process.argv.includes("--clean"),
  logLevel: "warn",
}).catch((error) => {
  console.error(process.stderr.isTTY ? error.message : stripVTControlCharacters(error.message));
  process.exit(1);
});
