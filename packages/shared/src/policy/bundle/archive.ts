import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import { extract, pack } from "tar-stream";
import { GateError, messageOf, systemCodeOf } from "../../errors.ts";
import { type BundleFiles, isHidden, MAX_ENTRIES, mebibytes, roleOf } from "./layout.ts";

const MAX_ARCHIVE_BYTES = 16 * 1024 * 1024;
const MAX_UNPACKED_BYTES = 64 * 1024 * 1024;
const GZIP_SYSTEM_BYTE = 9;
const UNKNOWN_SYSTEM = 255;

/** The same files always give the same bytes: no time, owner or system of the build is kept. */
export async function packBundle(files: BundleFiles): Promise<Buffer> {
  const tar = pack();
  for (const name of Object.keys(files).sort()) {
    tar.entry({ name, mode: 0o644, mtime: new Date(0), uid: 0, gid: 0 }, files[name] ?? "");
  }
  tar.finalize();
  const archive = await promisify(gzip)(await buffer(tar), { level: 9 });
  archive[GZIP_SYSTEM_BYTE] = UNKNOWN_SYSTEM;
  return archive;
}

/** The files that matter, by their path in the bundle. Nothing is written to disk. */
export async function unpackBundle(path: string): Promise<Map<string, Buffer>> {
  const archive = await buffer(createReadStream(path, { end: MAX_ARCHIVE_BYTES }));
  if (archive.length > MAX_ARCHIVE_BYTES)
    throw new GateError("too_large", `${path}: an archive is at most ${mebibytes(MAX_ARCHIVE_BYTES)}`);
  try {
    if (archive.toString("hex", 0, 2) !== "1f8b")
      throw refusal("a bundle is a folder, a .tar.gz of one or a .rego file");
    const entries = await entriesOf(await promisify(gunzip)(archive, { maxOutputLength: MAX_UNPACKED_BYTES }));
    const top = wrappingFolder([...entries.keys()]);
    const inside = [...entries].map(([name, bytes]) => [name.slice(top.length), bytes] as const);
    return new Map(inside.filter(([name]) => roleOf(name)));
  } catch (error) {
    if (systemCodeOf(error) === "ERR_BUFFER_TOO_LARGE")
      throw new GateError("too_large", `${path}: it unpacks to more than ${mebibytes(MAX_UNPACKED_BYTES)}`);
    if (error instanceof GateError) throw new GateError(error.code, `${path}: ${error.message}`);
    throw refusal(`${path}: it is damaged, or no .tar.gz (${messageOf(error)})`);
  }
}

async function entriesOf(tar: Buffer): Promise<Map<string, Buffer>> {
  const entries = new Map<string, Buffer>();
  const reader = extract();
  reader.end(tar);
  let count = 0;
  for await (const entry of reader) {
    if (++count > MAX_ENTRIES) throw new GateError("too_large", `an archive has at most ${MAX_ENTRIES} entries`);
    const { name, type } = entry.header;
    const parts = name.split(/[/\\]/).filter((part) => part !== "" && part !== ".");
    if (/^([/\\]|[a-z]:)/i.test(name) || parts.includes("..")) throw refusal(`${name} lies outside the archive's root`);
    if (type !== "file" && type !== "directory")
      throw refusal(`${name} is a link or a special file; pack what it points to, with tar's --dereference`);
    const bytes = await buffer(entry);
    if (type === "directory" || parts.some(isHidden)) continue;
    if (entries.has(parts.join("/"))) throw refusal(`${name} is in the archive twice`);
    entries.set(parts.join("/"), bytes);
  }
  return entries;
}

/** The folders that hold everything, as in `tar czf bundle.tar.gz policies`, with a final slash. */
function wrappingFolder(paths: string[]): string {
  const top = `${paths[0]?.split("/")[0]}/`;
  if (paths.length === 0 || top.toLowerCase() === "lib/" || !paths.every((path) => path.startsWith(top))) return "";
  return top + wrappingFolder(paths.map((path) => path.slice(top.length)));
}

function refusal(message: string): GateError {
  return new GateError("invalid_argument", message);
}
