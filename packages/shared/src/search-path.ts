import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";

/** Every file of that name on a PATH, in order. Relative entries are left out: the working folder may be anyone's. */
export function filesOnPath(name: string, searchPath: string): string[] {
  return searchPath
    .split(delimiter)
    .filter(isAbsolute)
    .map((folder) => join(folder, name))
    .filter((file) => existsSync(file));
}
