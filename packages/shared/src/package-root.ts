import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

interface Manifest {
  name?: string;
  version: string;
}

/** Looks upwards, because this module lies at one depth in the source and at another in the bundle. */
function findPackage(folder: string): { root: string; version: string } {
  const file = join(folder, "package.json");
  const manifest: Manifest | undefined = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : undefined;
  if (manifest && !manifest.name?.startsWith("@gate/")) return { root: folder, version: manifest.version };
  if (dirname(folder) === folder) throw new Error("Gate's package.json is missing from its installation");
  return findPackage(dirname(folder));
}

const found = findPackage(dirname(fileURLToPath(import.meta.url)));

/** The folder that holds the files that ship beside the code, such as `migrations` and `policies`. */
export const packageRoot: string = found.root;
export const packageVersion: string = found.version;
