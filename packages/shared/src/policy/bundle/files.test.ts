import { execFileSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { tempDir, tempFile } from "@gate/testing/cleanup";
import { pack } from "tar-stream";
import { expect, test } from "vitest";
import { packBundle } from "./archive.ts";
import { readBundle } from "./files.ts";

const FILES = {
  "a.rego": "x := data.y\n",
  "a_test.rego": "# é\n",
  "B.REGO": "x := 1\n",
  [`Lib/${"long-".repeat(25)}é.rego`]: "# l\n",
  "data.yml": "y: 1\n",
};
const CLUTTER = { "README.md": "", "._a.rego": "\0\x05", ".git/x.rego": "", "docs/other.yaml": "" };

async function archive(...entries) {
  const tar = pack();
  for (const [header, text = ""] of entries) tar.entry(header, text);
  tar.finalize();
  return tempFile("b.tar.gz", gzipSync(await buffer(tar)));
}

test("a folder gives the files that matter, however they were saved", async () => {
  const windows = Object.entries(FILES).map(([path, text], index) => [
    path,
    Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, index % 2 ? "utf16le" : "utf8"),
  ]);
  expect(await readBundle(tempDir({ ...Object.fromEntries(windows), ...CLUTTER }))).toEqual(FILES);
});

test.each([
  ["gnu", "-C top/policies ."],
  ["pax", "top"],
  ["pax", "-C top ./policies"],
])("so does an archive from tar --format=%s %s", async (format, args) => {
  const cwd = tempDir(
    Object.fromEntries(Object.entries({ ...FILES, ...CLUTTER }).map(([path, text]) => [`top/policies/${path}`, text])),
  );
  execFileSync("tar", [`--format=${format}`, "-czf", "b.tgz", ...args.split(" ")], { cwd });
  expect(await readBundle(join(cwd, "b.tgz"))).toEqual(FILES);
});

test("a packed bundle reads back, and has the same bytes in any order", async () => {
  const packed = await packBundle(FILES);
  expect(await readBundle(tempFile("b.tar.gz", packed))).toEqual(FILES);
  expect(await packBundle(Object.fromEntries(Object.entries(FILES).reverse()))).toEqual(packed);
});

test("a single file brings its tests, and the library if it refers to data", async () => {
  const folder = tempDir(FILES);
  const { "B.REGO": alone, ...rest } = FILES;
  expect(await readBundle(join(folder, "a.rego"))).toEqual(rest);
  expect(await readBundle(join(folder, "B.REGO"))).toEqual({ "B.REGO": alone });
});

test("a ConfigMap's mount is read through its links, and a loop of links ends", async () => {
  const folder = tempDir({ "..2026_01_01/a.rego": "a", "..2026_01_01/lib/l.rego": "l" });
  symlinkSync("..2026_01_01", join(folder, "..data"));
  for (const name of ["a.rego", "lib"]) symlinkSync(`..data/${name}`, join(folder, name));
  symlinkSync(".", join(folder, "loop"));
  expect(await readBundle(folder)).toEqual({ "a.rego": "a", "lib/l.rego": "l" });
  symlinkSync("gone", join(folder, "b.rego"));
  await expect(readBundle(folder)).rejects.toThrow(/^b\.rego: it is a broken link/);
});

test.each([
  [() => archive([{ name: "a/../../a.rego" }]), /outside the archive's root/],
  [() => archive([{ name: "/README" }]), /outside the archive's root/],
  [() => archive([{ name: "..\\a.rego" }]), /outside the archive's root/],
  [() => archive([{ name: "a.rego", type: "symlink", linkname: "b.rego" }]), /is a link/],
  [() => archive([{ name: "a.rego" }], [{ name: "./a.rego" }]), /twice/],
  [() => archive([{ name: "zeros" }, Buffer.alloc(2 ** 26)]), /unpacks to more than 64 MiB/],
  [() => tempFile("b.tgz", Buffer.alloc(2 ** 24 + 1)), /at most 16 MiB/],
  [async () => tempFile("b.tgz", readFileSync(await archive([{ name: "a.rego" }])).subarray(0, 40)), /damaged/],
  [() => tempFile("b.tgz", gzipSync("no tar ".repeat(200))), /damaged/],
  [() => tempFile("b.zip", "PK"), /a bundle is a folder, a \.tar\.gz/],
  [() => tempDir({ "a.rego": "", "team/b.rego": "" }), /^team\/b\.rego: this file would be ignored/],
  [() => tempDir({ "a.rego": Buffer.from("\n# \xe9", "latin1") }), /^a\.rego:2: this line is not valid UTF-8/],
  [() => tempDir({ "a.rego": "#".repeat(2 ** 22) }), /^a\.rego: a file is at most 1 MiB/],
  [() => join(tempDir(), "gone"), /no such file or folder/],
])("unreadable bundle %# is refused, with the cause", async (path, message) => {
  await expect(readBundle(await path())).rejects.toThrow(message);
});
