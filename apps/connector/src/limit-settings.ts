import { applySettings, settingsOf } from "@gate/shared/config/limits";
import type { z } from "zod";
import { LIMIT } from "./limits.ts";
import { JSON_LIMIT } from "./masking/limits.ts";
import { HTTP_LIMIT } from "./protocols/http/limits.ts";
import { REDIS_LIMIT } from "./protocols/redis/limits.ts";
import { SSH_LIMIT } from "./protocols/ssh/limits.ts";

export const CONNECTOR_LIMITS = { LIMIT, HTTP_LIMIT, JSON_LIMIT, SSH_LIMIT, REDIS_LIMIT };

export const limitSettings = settingsOf(CONNECTOR_LIMITS);

export function applyLimits(settings: z.output<typeof limitSettings>): void {
  applySettings(CONNECTOR_LIMITS, settings);
}
