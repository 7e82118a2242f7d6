import { statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { describe, type Problem } from "@gate/shared/policy/diagnostics";
import { printable } from "@gate/shared/printable";

/** Gives the files of the bundle at `path` the names that they have from the working folder. */
export function located<Item extends { file: string }>(path: string, items: readonly Item[]): Item[] {
  const isSingleFile = /\.rego$/i.test(path) && !statSync(path, { throwIfNoEntry: false })?.isDirectory();
  return items.map((item) => ({ ...item, file: join(isSingleFile ? dirname(path) : path, item.file) }));
}

/** Prints problems as compilers do, unless they go out as JSON. In GitHub Actions they also become annotations. */
export function reportProblems(problems: readonly Problem[], { json }: { json?: boolean }): void {
  for (const problem of problems) {
    if (!json) console.error(printable(describe(problem)));
    // The runner reads both streams, and JSON must stay alone on its own.
    if (process.env.GITHUB_ACTIONS) (json ? console.error : console.log)(annotation(problem));
  }
}

function annotation({ file, line, message }: Problem): string {
  const data = (text: string) => printable(text).replaceAll("%", "%25");
  const fromRoot = relative(process.env.GITHUB_WORKSPACE ?? ".", resolve(file));
  const property = data(fromRoot).replaceAll(":", "%3A").replaceAll(",", "%2C");
  return `::error file=${property}${line ? `,line=${line}` : ""}::${data(message)}`;
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}
