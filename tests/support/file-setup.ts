import { afterAll, vi } from "vitest";
import { cleanUp } from "./cleanup.ts";

afterAll(async () => {
  // The next file runs in this process.
  vi.useRealTimers();
  vi.unstubAllEnvs();
  try {
    await cleanUp();
  } finally {
    vi.resetModules();
  }
});
