// Bundles the programs into dist/code, with their dependencies: loading thousands of modules one by one would be most of
// a start, and cost memory. They are CommonJS, since Node 20 can keep bytecode for nothing else.
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join, parse } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { build } from "tsdown";
import { avoidShadowing, keepInstalledPaths, listLicenses } from "./bundled-packages.mjs";
import { root } from "./workspace.mjs";

const commands = join(root, "apps/cli/src/bin");
/** Each becomes dist/NAME.js, which awaits what the program exports as `finished`. */
const PROGRAMS = {
  ...Object.fromEntries(readdirSync(commands).map((file) => [parse(file).name, join(commands, file)])),
  "backtest-worker": "apps/control/src/backtest/worker.ts",
  "sql-judge": "apps/connector/src/sql/aside/main.ts",
  "connector-worker": "apps/connector/src/workers/main.ts",
};
/** Packages with native or WASM parts, and those that others use only if they are installed. */
const UNBUNDLED = /^(@node-rs\/argon2|libpg-query|ssh2|pg-native|supports-color)(\/|$)/;

const dist = join(root, "dist");
const common = {
  config: false,
  cwd: root,
  deps: { alwaysBundle: (id) => !UNBUNDLED.test(id), neverBundle: UNBUNDLED, onlyBundle: false },
  platform: "node",
  target: "node20",
  fixedExtension: false,
  dts: false,
  clean: false,
  logLevel: "warn",
};

/** Rolldown exports through getters, which would lie on every call from one chunk into another. A constant needs none. */
const plainExports = {
  name: "plain-exports",
  renderChunk(code) {
    const declarations = code.matchAll(/^(?:const|class|(?:async )?function\*?|var(?= \S+ = class\b)) ([\w$]+)/gm);
    const constants = new Set([...declarations].map(([, name]) => name));
    const getter =
      /^Object\.defineProperty\(exports, (["'][\w$]+["']), \{\s+enumerable: true,\s+get: function ?\(\) \{\s+return ([\w$]+);\s+\}\s+\}\);/gm;
    return code.replace(getter, (whole, key, name) => (constants.has(name) ? `exports[${key}] = ${name};` : whole));
  },
};

const launchers = {
  name: "launchers",
  writeBundle(_options, files) {
    for (const { name, fileName } of Object.values(files).filter(({ isEntry }) => isEntry)) {
      const launcher = `#!/usr/bin/env node\nimport { load } from "./loader.js";\n\nawait load("${fileName}").finished;\n`;
      writeFileSync(join(dist, `${name}.js`), launcher, { mode: 0o755 });
    }
  },
};

// Without --clean, a Gate that is running can still load the chunks of its own build.
if (process.argv.includes("--clean")) rmSync(dist, { recursive: true, force: true });
try {
  await build({
    ...common,
    entry: { loader: "packages/shared/src/loader.ts", "admin-client": "packages/shared/src/client/admin-client.ts" },
  });
  await build({
    ...common,
    entry: PROGRAMS,
    format: "cjs",
    outDir: join(dist, "code"),
    plugins: [keepInstalledPaths, avoidShadowing, plainExports, listLicenses(join(dist, "licenses.txt")), launchers],
    checks: { legacyCjs: false, pluginTimings: false },
    outputOptions: {
      entryFileNames: "[name]-[hash].cjs",
      chunkFileNames: "[name]-[hash].cjs",
      dynamicImportInCjs: false,
      strict: true,
      comments: { annotation: false, jsdoc: false },
    },
  });
} catch (error) {
  console.error(process.stderr.isTTY ? error.message : stripVTControlCharacters(error.message));
  process.exit(1);
}
