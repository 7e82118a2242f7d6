// `npm run freeze`: keeps what this version stores and offers, for the tests of every later one.
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packageRoot, packageVersion } from "@gate/shared/package-root";
import { tempDir } from "@gate/testing/cleanup";
import { run, stdoutOf } from "@gate/testing/processes";
import { postgresFolder } from "@gate/testing/requirements.mjs";
import { expect, test } from "vitest";
import { currentInterface } from "./interface.ts";
import { RELEASES_DIR } from "./releases.ts";
import { storeEverything } from "./stored.ts";

test(`the set of ${packageVersion}`, async () => {
  const target = join(RELEASES_DIR, packageVersion);
  if (existsSync(target) && process.env.REPLACE !== "1") {
    throw new Error(`${target} exists: raise the version in package.json, or set REPLACE=1 if it was never released`);
  }
  const folder = tempDir();
  const expected = await storeEverything(folder);
  writeFileSync(join(folder, "expected.json"), `${JSON.stringify(expected, null, 2)}\n`);
  writeFileSync(join(folder, "interface.txt"), `${currentInterface().join("\n")}\n`);
  const image = ["build", "--exclude-source-info", "--output", join(folder, "api.binpb.gz")];
  await stdoutOf(run(join(packageRoot, "node_modules/.bin/buf"), image, { cwd: packageRoot }));

  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const texts = files.map(({ parentPath, name }) => [name, readFileSync(join(parentPath, name), "latin1")]);
  const restore = run(join(postgresFolder(), "pg_restore"), ["--file=-", join(folder, "store.dump")]);
  texts.push(["the store", await stdoutOf(restore)]);
  const paths = [`${tmpdir()}/`, packageRoot].flatMap((path) => [path, Buffer.from(path).toString("hex")]);
  const namingPaths = texts.filter(([, text]) => paths.some((path) => text.includes(path))).map(([name]) => name);
  expect(namingPaths, "files that name a folder of this machine").toEqual([]);

  rmSync(target, { recursive: true, force: true });
  cpSync(folder, target, { recursive: true });
});
