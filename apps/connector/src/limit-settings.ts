import { applySettings, settingsOf } from "@gate/shared/config/limits";
import type { z } from "zod";
import { LIMIT } from "./limits.ts";

export const CONNECTOR_LIMITS = { LIMIT };

export const limitSettings = settingsOf(CONNECTOR_LIMITS);

export function applyLimits(settings: z.output<typeof limitSettings>): void {
  applySettings(CONNECTOR_LIMITS, settings);
}
