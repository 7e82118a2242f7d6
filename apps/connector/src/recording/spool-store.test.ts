import { tempDir } from "@gate/testing/cleanup.ts";
import { expect, test } from "vitest";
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
