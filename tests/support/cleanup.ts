import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

const pending: (() => unknown)[] = [];

/** Undoes something once the test file has run, latest first. Every helper here cleans up after itself this way. */
export function cleanUpLater(undo: () => unknown): void {
  pending.push(undo);
}

export async function cleanUp(): Promise<void> {
  const failures = [];
  for (const undo of pending.splice(0).reverse())
    await Promise.resolve()
      .then(undo)
      .catch((error) => failures.push(error));
  if (failures.length > 0) throw new AggregateError(failures, "cleaning up failed");
}

/** A new private folder that holds `files`, by relative path. */
export function tempDir(files: Record<string, string | Uint8Array> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), "gate-test-"));
  cleanUpLater(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

export function tempFile(name: string, content: string | Uint8Array): string {
  return join(tempDir({ [name]: content }), name);
}
