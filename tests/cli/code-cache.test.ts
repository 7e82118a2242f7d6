import { cpSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import { tempDir } from "@gate/testing/cleanup";
import { run, stdoutOf } from "@gate/testing/processes";
import { expect, test } from "vitest";

/** The built loader, with a program of two chunks. */
function install(files = {}) {
  const dist = tempDir({
    "package.json": '{"type": "module"}',
    "start.js": 'import { load } from "./loader.js"; load("main.cjs");',
    "code/main.cjs": 'console.log(require("./word.cjs").word());',
    "code/word.cjs": 'exports.word = () => "old";',
    ...files,
  });
  cpSync(join(packageRoot, "dist/loader.js"), join(dist, "loader.js"));
  const start = () => stdoutOf(run(process.execPath, ["start.js"], { cwd: dist }));
  const cached = () => readdirSync(join(dist, ".cache")).map((name) => join(dist, ".cache", name));
  return { dist, start, cached };
}

test("bytecode is saved once, and never outlives its source", async () => {
  const { dist, start, cached } = install();
  const versions = () => cached().map((file) => statSync(file).mtimeMs);
  expect(await start()).toBe("old");
  const saved = versions();
  expect(saved).toHaveLength(2);
  expect([await start(), versions()]).toEqual(["old", saved]);
  writeFileSync(join(dist, "code/word.cjs"), 'exports.word = () => "new";');
  expect(await start()).toBe("new");
});

test("damaged bytecode is replaced", async () => {
  const { start, cached } = install();
  await start();
  const [file] = cached();
  const damaged = readFileSync(file).fill(0, 100);
  writeFileSync(file, damaged);
  expect(await start()).toBe("old");
  expect(readFileSync(file)).not.toEqual(damaged);
});

test("a command runs where no cache can be written", async () => {
  expect(await install({ ".cache": "no folder" }).start()).toBe("old");
});

test("every chunk of the bundle loads, also those that few commands need", async () => {
  const dist = join(packageRoot, "dist");
  const programs = readdirSync(dist).flatMap((name) => /^(.*)\.js$/.exec(name)?.[1] ?? []);
  const isProgram = (chunk) => programs.some((name) => chunk.slice(0, -"-12345678.cjs".length) === name);
  const chunks = readdirSync(join(dist, "code")).filter((chunk) => !isProgram(chunk));
  expect(chunks.length).toBeGreaterThan(100);
  // A copy, since bytecode that is saved before any of it has run would slow the other tests.
  const copy = tempDir({ "package.json": readFileSync(join(packageRoot, "package.json")), "dist/.cache": "" });
  for (const name of ["loader.js", "code"]) cpSync(join(dist, name), join(copy, "dist", name), { recursive: true });
  symlinkSync(join(packageRoot, "node_modules"), join(copy, "node_modules"));
  const script = 'const { load } = await import("./dist/loader.js"); process.argv.slice(1).forEach(load);';
  const outcome = await run(process.execPath, ["--input-type=module", "--eval", script, ...chunks], { cwd: copy });
  expect(outcome).toMatchObject({ code: 0, output: "" });
});
