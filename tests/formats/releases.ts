import { readdirSync } from "node:fs";
import { join } from "node:path";

export const RELEASES_DIR = join(import.meta.dirname, "releases");

/** Each release's version, and the folder of what it stored and offered. */
export const releases = () =>
  readdirSync(RELEASES_DIR, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => ({ version: name, folder: join(RELEASES_DIR, name) }));
