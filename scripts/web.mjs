// Builds the web UI into dist/web. Every test run builds, so a build is kept until one of its inputs changes.
import { createHash } from "node:crypto";
import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { listLicenses } from "./bundled-packages.mjs";
import { root } from "./workspace.mjs";

const cache = join(root, "node_modules/.cache/gate-web");
const built = join(cache, "web");
const record = join(cache, "inputs.json");

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((file) => statSync(file).isFile());

/** `imported` are the files outside apps/web that the last build read. */
function digestOf(imported) {
  const own = filesIn(join(root, "apps/web")).map((file) => relative(root, file));
  const hash = createHash("sha256");
  const tools = ["pnpm-lock.yaml", "scripts/web.mjs", "scripts/bundled-packages.mjs"];
  for (const path of [...own.sort(), ...imported, ...tools]) {
    const file = join(root, path);
    if (existsSync(file)) hash.update(`${path}\0`).update(readFileSync(file));
  }
  return hash.digest("hex");
}

async function rebuild() {
  rmSync(cache, { recursive: true, force: true });
  // Under a test runner or a service manager it may be anything, and React would then ship its development build.
  process.env.NODE_ENV = "production";
  const { build } = await import("vite");
  let imported = [];
  const noteImports = {
    name: "note-imports",
    buildEnd() {
      imported = [...this.getModuleIds()].map((id) => relative(root, id)).filter((path) => path.startsWith("packages"));
    },
  };
  await build({
    configFile: join(root, "apps/web/vite.config.ts"),
    logLevel: "warn",
    plugins: [noteImports, listLicenses(join(built, "licenses.txt"))],
    build: { outDir: built, emptyOutDir: true },
  });
  // The fonts are assets, and not modules.
  for (const font of ["inter", "jetbrains-mono"]) {
    const licence = readFileSync(join(root, "node_modules/@fontsource-variable", font, "LICENSE"), "utf8");
    appendFileSync(join(built, "licenses.txt"), `\n## The font ${font}\n\n${licence}`);
  }
  for (const file of filesIn(built).filter((name) => /\.(js|css|svg)$/.test(name)))
    writeFileSync(`${file}.gz`, gzipSync(readFileSync(file), { level: 9 }));
  writeFileSync(record, JSON.stringify({ imported, digest: digestOf(imported) }));
}

const last = existsSync(record) ? JSON.parse(readFileSync(record, "utf8")) : undefined;
if (!last || last.digest !== digestOf(last.imported)) await rebuild();
cpSync(built, join(root, "dist/web"), { recursive: true });
