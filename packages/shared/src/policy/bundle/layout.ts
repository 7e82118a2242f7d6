import { PolicyError, type Problem } from "../diagnostics.ts";

/** From a path inside the bundle, with `/`, to normalised text. */
export type BundleFiles = Readonly<Record<string, string>>;

/** `stray` is Rego that nothing would ever load. */
export type Role = "policy" | "test" | "module" | "module test" | "data" | "stray";

export const MAX_FILES = 1000;
export const MAX_POLICIES = 200;
export const MAX_FILE_BYTES = 1024 * 1024;
export const MAX_BUNDLE_BYTES = 3 * 1024 * 1024;
/** Of a folder or an archive, with the files that do not matter. */
export const MAX_ENTRIES = 20_000;
const MAX_PATH_BYTES = 255;

/** Hidden files are those of tools: `.git`, macOS's `._x`, an editor's lock, Kubernetes' `..data`. */
export function isHidden(name: string): boolean {
  return name.startsWith(".") || name === "__MACOSX" || name === "node_modules";
}

/** Undefined for a file that is no part of a bundle, such as a README. Letter case does not count. */
export function roleOf(path: string): Role | undefined {
  const parts = path.toLowerCase().split("/");
  if (path.split("/").some(isHidden)) return undefined;
  if (/(^|\/)data\.(json|ya?ml)$/i.test(path)) return "data";
  if (!/\.rego$/i.test(path)) return undefined;
  const isTest = /_test\.rego$/i.test(path);
  if (parts.length === 1) return isTest ? "test" : "policy";
  if (parts[0] !== "lib") return "stray";
  return isTest ? "module test" : "module";
}

/** In the order of their paths. */
export function filesWith(files: BundleFiles, ...roles: Role[]): [path: string, text: string][] {
  return Object.entries(files)
    .filter(([path]) => roles.some((role) => role === roleOf(path)))
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

/** What every policy of a bundle is compiled with. */
export function libraryOf(files: BundleFiles): BundleFiles {
  return Object.fromEntries(filesWith(files, "module", "data"));
}

/** Of `NAME.rego` or `NAME_test.rego`. */
export function policyNameOf(path: string): string {
  return path.replace(/(_test)?\.rego$/i, "");
}

export function tooLarge(file: string, message: string): PolicyError {
  return new PolicyError([{ file, message }], "too_large");
}

export function mebibytes(bytes: number): string {
  return `${bytes / 2 ** 20} MiB`;
}

/** Throws unless every path is safe to write under a folder, on any file system, and the sizes are within the limits. */
export function checkFiles(files: BundleFiles): void {
  const paths = Object.keys(files);
  if (paths.length > MAX_FILES) throw tooLarge(paths[MAX_FILES] ?? "", `a bundle has at most ${MAX_FILES} files`);
  let total = 0;
  for (const [path, text] of Object.entries(files)) {
    const size = Buffer.byteLength(text);
    total += size;
    if (size > MAX_FILE_BYTES) throw tooLarge(path, `a file is at most ${mebibytes(MAX_FILE_BYTES)}; split it`);
    if (total > MAX_BUNDLE_BYTES)
      throw tooLarge(path, `a bundle's files are at most ${mebibytes(MAX_BUNDLE_BYTES)} in all`);
  }
  const problems = paths.flatMap((file): Problem[] => {
    const message = faultOf(file) ?? clashOf(file, paths);
    return message ? [{ file, message }] : [];
  });
  if (problems.length > 0) throw new PolicyError(problems);
}

function faultOf(path: string): string | undefined {
  if (path.split("/").some((part) => ["", ".", ".."].includes(part)))
    return "a path must lie inside the bundle, with no leading / and no . or .. in it";
  if (/[\\:\p{Cc}\p{Cs}]/u.test(path)) return "a path may not hold a backslash, a colon or a control character";
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) return `a path is at most ${MAX_PATH_BYTES} bytes long`;
  if (/\.rego\//i.test(path)) return "a folder's name may not end in .rego";
  if (roleOf(path) === "stray")
    return "this file would be ignored: policies and their tests lie at the top of the bundle, and shared modules in lib/";
  return undefined;
}

function clashOf(path: string, paths: string[]): string | undefined {
  const twin = paths.find((other) => other.length === path.length && other.toLowerCase() === path.toLowerCase());
  return twin === path ? undefined : `it differs from ${twin} only in letter case; rename one of them`;
}
