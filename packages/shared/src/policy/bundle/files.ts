import { createReadStream } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { GateError, messageOf, systemCodeOf } from "../../errors.ts";
import { decodeText, readTextFile } from "../../text-file.ts";
import { PolicyError, type Problem, problemsIn } from "../diagnostics.ts";
import {
  type BundleFiles,
  checkFiles,
  isHidden,
  MAX_ENTRIES,
  MAX_FILE_BYTES,
  MAX_FILES,
  policyNameOf,
  roleOf,
  tooLarge,
} from "./layout.ts";

export type { BundleFiles };

type Contents = [path: string, read: () => Promise<Buffer>][];

/** Reads the policies, tests, modules and data of a folder, of a `.tar.gz` of one, or around a single `.rego` file. */
export async function readBundle(path: string): Promise<BundleFiles> {
  try {
    return await decoded(await contentsOf(path));
  } catch (error) {
    if (error instanceof GateError || !systemCodeOf(error)) throw error;
    const reason = systemCodeOf(error) === "ENOENT" ? "there is no such file or folder" : messageOf(error);
    throw new GateError("invalid_argument", `cannot read ${path}: ${reason}`, { cause: error });
  }
}

async function contentsOf(path: string): Promise<Contents> {
  const inFolder = (folder: string, paths: string[]): Contents =>
    paths.map((inner) => [inner, () => readStart(join(folder, inner))]);
  if ((await stat(path)).isDirectory()) return inFolder(path, await pathsIn(path, () => true));
  if (/\.rego$/i.test(path)) return inFolder(dirname(path), await pathsAround(path));
  const { unpackBundle } = await import("./archive.ts");
  return [...(await unpackBundle(path))].map(([inner, bytes]) => [inner, async () => bytes]);
}

/** A single file brings its tests, and the `lib/` and data beside it only if it refers to `data`. */
async function pathsAround(file: string): Promise<string[]> {
  const name = policyNameOf(basename(file));
  const own = await pathsIn(dirname(file), (top) => /\.rego$/i.test(top) && policyNameOf(top) === name);
  const texts = await Promise.all(own.map((path) => readTextFile(join(dirname(file), path)).catch(() => "")));
  if (!texts.some((text) => /^[^#\n]*(?<![\w.])data[.[]/m.test(text))) return own;
  return [...own, ...(await pathsIn(dirname(file), (top) => top.toLowerCase() === "lib" || roleOf(top) === "data"))];
}

/** Follows links, as a Kubernetes ConfigMap's mount is made of them. */
async function pathsIn(root: string, isWanted: (top: string) => boolean): Promise<string[]> {
  const paths: string[] = [];
  let entries = 0;

  async function visit(folder: string, ancestors: string[]): Promise<void> {
    const real = await realpath(join(root, folder));
    if (ancestors.includes(real)) return;
    for (const name of (await readdir(real)).sort()) {
      if (isHidden(name) || (!folder && !isWanted(name))) continue;
      const path = folder ? `${folder}/${name}` : name;
      if (++entries > MAX_ENTRIES) throw tooLarge(path, `a bundle's folder has at most ${MAX_ENTRIES} entries`);
      const found = await stat(join(real, name)).catch(() => undefined);
      if (found?.isDirectory()) await visit(path, [...ancestors, real]);
      else if (roleOf(path) && found?.isFile()) paths.push(path);
      else if (roleOf(path) || (!found && path.toLowerCase() === "lib"))
        throw new PolicyError([{ file: path, message: "it is a broken link, or no regular file" }]);
    }
  }

  await visit("", []);
  return paths;
}

/** Enough for the largest file in UTF-16, and to see that one is larger. */
async function readStart(file: string): Promise<Buffer> {
  return Buffer.concat(await createReadStream(file, { end: 2 * MAX_FILE_BYTES + 2 }).toArray());
}

async function decoded(contents: Contents): Promise<BundleFiles> {
  const files: Record<string, string> = {};
  const problems: Problem[] = [];
  for (const [index, [path, read]] of contents.entries()) {
    if (index === MAX_FILES) throw tooLarge(path, `a bundle has at most ${MAX_FILES} files`);
    const bytes = await read();
    if (bytes.length > 2 * MAX_FILE_BYTES + 2) checkFiles({ [path]: bytes.toString("latin1") });
    try {
      files[path] = decodeText(bytes, path);
    } catch (error) {
      problems.push(...problemsIn(error, path));
    }
  }
  if (problems.length > 0) throw new PolicyError(problems);
  checkFiles(files);
  return files;
}
