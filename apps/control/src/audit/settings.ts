import { duration } from "@gate/shared/config/fields";
import { z } from "zod";

const DAY_MS = 24 * 3600_000;

/** `6m` is minutes, and someone who meant months must not lose the log by it. */
const keepFor = duration.refine((ms) => ms >= DAY_MS, 'expected at least a day, such as "90d"').optional();

/** What has no retention is kept for ever. */
export const auditSettings = z.strictObject({ retention: keepFor, recording_retention: keepFor }).prefault({});
