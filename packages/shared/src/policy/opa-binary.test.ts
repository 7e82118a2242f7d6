import { createHash } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { cleanUpLater, tempDir, tempFile } from "@gate/testing/cleanup";
import { expect, test } from "vitest";
import { findOpa, opaSources } from "./opa-binary.ts";

const realOpa = await findOpa(opaSources());
const OFFICIAL = "the official build";

/** A release whose address, on loopback, serves `body`. */
async function releaseServing(body) {
  const server = createServer((_, response) => response.end(body));
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUpLater(() => server.close().closeAllConnections());
  const sha256 = createHash("sha256").update(OFFICIAL).digest("hex");
  return { url: `http://127.0.0.1:${server.address().port}/opa`, sha256, cacheFile: join(tempDir(), "gate/opa") };
}

test("the order is the user's choice, PATH, then the package", async () => {
  const searchPath = tempDir();
  symlinkSync(realOpa, join(searchPath, "opa"));
  const sources = { packaged: tempFile("opa", OFFICIAL), searchPath, release: await releaseServing(OFFICIAL) };
  expect(await findOpa({ ...sources, chosen: realOpa })).toBe(realOpa);
  expect(await findOpa(sources)).toBe(join(searchPath, "opa"));
  expect(await findOpa({ ...sources, searchPath: "" })).toBe(sources.packaged);
});

test.each(["0.70.0", "1.9.0", "1.16.2", "2.17.0"])(
  "OPA %s is passed over on PATH, and refused as a choice",
  async (version) => {
    const searchPath = tempDir();
    writeFileSync(join(searchPath, "opa"), `#!/bin/sh\necho "Version: ${version}"\n`, { mode: 0o700 });
    const sources = { packaged: tempFile("opa", OFFICIAL), searchPath, release: await releaseServing(OFFICIAL) };
    expect(await findOpa(sources)).toBe(sources.packaged);
    await expect(findOpa({ ...sources, chosen: "opa" })).rejects.toThrow(/OPA 1\.17 or a later/);
  },
);

test("a choice that is not OPA, and a package with another hash, are refused", async () => {
  const [other, release] = [tempFile("opa", "something else"), await releaseServing(OFFICIAL)];
  await expect(findOpa({ chosen: other, searchPath: "", release })).rejects.toThrow(/GATE_OPA_BIN/);
  await expect(findOpa({ packaged: other, searchPath: "", release })).rejects.toThrow(/SHA-256 differs/);
});

test("the release is downloaded, and again if the cached file changes", async () => {
  const sources = { searchPath: "", release: await releaseServing(OFFICIAL) };
  writeFileSync(await findOpa(sources), "changed");
  expect(readFileSync(await findOpa(sources), "utf8")).toBe(OFFICIAL);
});

test("a download with another hash is not kept", async () => {
  const release = await releaseServing("something else");
  await expect(findOpa({ searchPath: "", release })).rejects.toThrow(/SHA-256 is not the official one.*GATE_OPA_BIN/);
  expect(readdirSync(dirname(release.cacheFile))).toEqual([]);
});
