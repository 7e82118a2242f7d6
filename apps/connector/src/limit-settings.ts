import { z } from "zod";
import { LIMITS } from "./limits.ts";

export const limitSettings = z.strictObject({ connections: z.int().min(1).default(LIMITS.connections) }).prefault({});

/** Limits hold for the whole process, so they are set once, before anything listens. */
export function applyLimits(settings: z.output<typeof limitSettings>): void {
  Object.assign(LIMITS, settings);
}
