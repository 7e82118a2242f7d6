// Bundles the workspace's own code into dist/. Third-party packages stay outside, as the root package's dependencies.
import { readdirSync } from "node:fs";
import { join, parse } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { build } from "tsdown";
import { root } from "./workspace.mjs";

const commands = join(root, "apps/cli/src/bin");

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
  // The one exception: loading its hundreds of modules one by one takes Node 24 past 250 MB.
  deps: { alwaysBundle: [/^drizzle-orm(\/|$)/], onlyBundle: ["drizzle-orm"] },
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
