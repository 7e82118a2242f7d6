import { execFile } from "node:child_process";
import { stat } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { promisify } from "node:util";

const GIT_MS = 10_000;

/** The commit that the files at `path` come from, with `-dirty` if they differ from it. Empty if that is unknown. */
export async function commitOf(path: string): Promise<string> {
  const isFolder = (await stat(path)).isDirectory();
  const [cwd, target] = isFolder ? [path, "."] : [dirname(path), basename(path)];
  const git = async (...args: string[]) =>
    (await promisify(execFile)("git", ["--literal-pathspecs", ...args], { cwd, timeout: GIT_MS })).stdout.trim();
  try {
    // This fails for an archive that was built from the checkout, which says nothing of what is in it.
    await git("ls-files", "--error-unmatch", "--", target);
    return (await git("rev-parse", "HEAD")) + ((await git("status", "--porcelain", "--", target)) ? "-dirty" : "");
  } catch {
    return process.env.GITHUB_SHA || process.env.CI_COMMIT_SHA || "";
  }
}
