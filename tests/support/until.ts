import { vi } from "vitest";

/** Far above any healthy run: it ends a hang, and measures nothing. */
export const PATIENCE_MS = 30_000;

/** Asks `probe` again and again until it gives something truthy, and returns that. A throw counts as "not yet". */
export function until<T>(what: string, probe: () => T | Promise<T>): Promise<NonNullable<T>> {
  return vi.waitFor(
    async () => {
      const value = await probe();
      if (!value) throw new Error(`gave up waiting for ${what}`);
      return value;
    },
    { timeout: PATIENCE_MS, interval: 50 },
  );
}
