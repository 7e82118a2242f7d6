import { fstatSync, readdirSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { tempDir } from "@gate/testing/cleanup.ts";
import { expect, onTestFinished, test, vi } from "vitest";
import { applyLimits, limitSettings } from "../limit-settings.ts";
import { SpoolStore } from "./spool-store.ts";

test("one recording's output waits at its limit, and all are refused at the spool's, by name", () => {
  applyLimits(limitSettings.parse({ recording_backlog_size: "2KB", recording_spool_size: "4KB" }));
  const store = new SpoolStore(tempDir({}));
  const [one, other] = ["one", "other"].map((id) => store.begin({ id }, () => {}));
  one.append(Buffer.alloc(3000, "\n"));
  expect([one.hasRoom, other.hasRoom]).toEqual([false, true]);
  other.append(Buffer.alloc(1500, "\n"));
  expect(() => other.append(Buffer.from("\n"))).toThrow("4KB (limits.recording_spool_size)");
  for (const writer of [one, other]) writer.end();
});

test("with fsync, a chunk and its folder go to the disk, and output is refused after a flush that failed", async () => {
  applyLimits(limitSettings.parse({}));
  const dir = tempDir({});
  const handle = await open(dir);
  await handle.close();
  const flushed = [];
  const sync = vi.spyOn(Object.getPrototypeOf(handle), "sync").mockImplementation(async function () {
    flushed.push(fstatSync(this.fd).ino);
  });
  onTestFinished(() => sync.mockRestore());
  const writer = new SpoolStore(dir, true).begin({ id: "one" }, () => {});
  const append = () => writer.append(Buffer.from("\n"));
  append();
  const patience = { timeout: 30_000 };
  await expect
    .poll(() => flushed, patience)
    .toEqual([join(dir, readdirSync(dir)[0]), dir].map((path) => statSync(path).ino));

  sync.mockRejectedValueOnce(Object.assign(new Error("the disk failed"), { code: "EIO" }));
  await vi.waitFor(() => expect(append).toThrow("the disk failed"), patience);
  writer.end();
});
