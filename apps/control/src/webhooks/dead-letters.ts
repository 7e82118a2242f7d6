import { appendFile, mkdir, readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { and, eq, not } from "drizzle-orm";
import type { Services } from "../api/call.ts";
import { isAnyOf } from "../store/ids.ts";
import { webhookDeliveries as deliveries, webhooks } from "../store/schema.ts";
import { LIMITS } from "./limits.ts";

const BATCH = 100;
const FILE_NAME = /^webhooks-(\d{4}-\d\d-\d\d)\.v1\.jsonl$/;

export function deadLetterFolder({ delivery, data_dir }: Services["config"]): string {
  return delivery.dead_letter_dir || join(data_dir, "dead-letters");
}

/**
 * Copies dead deliveries to the day's file, where a log shipper sees them and where they outlive their webhook. The
 * store stays the place from which they are redelivered. Returns whether there may be more.
 */
export async function fileDeadLetters({ store, config, logger }: Services): Promise<boolean> {
  const folder = deadLetterFolder(config);
  return store.transaction(async (db) => {
    const { id, event, attempts, lastStatus: last_status, lastError: last_error, payload } = deliveries;
    const letters = await db
      .select({ id, webhook: webhooks.name, event, attempts, last_status, last_error, payload })
      .from(deliveries)
      .innerJoin(webhooks, eq(webhooks.id, deliveries.webhookId))
      .where(and(eq(deliveries.state, "dead"), not(deliveries.filed)))
      .orderBy(deliveries.position)
      .limit(BATCH)
      .for("update", { of: deliveries, skipLocked: true });
    if (letters.length === 0) return false;

    await mkdir(folder, { recursive: true, mode: 0o700 });
    const path = join(folder, `webhooks-${new Date().toISOString().slice(0, 10)}.v1.jsonl`);
    const lines = letters.map((letter) => `${JSON.stringify({ ...letter, payload: JSON.parse(letter.payload) })}\n`);
    const { size } = await stat(path).catch(() => ({ size: 0 }));
    const details = { path, deliveries: letters.length, webhooks: [...new Set(letters.map((one) => one.webhook))] };
    if (size < LIMITS.deadLetterBytesPerDay) {
      await appendFile(path, lines.join(""), { mode: 0o600 });
      logger.error(details, "webhook deliveries went to the dead-letter folder");
    } else logger.error(details, "today's dead-letter file is full: these webhook deliveries are in the store alone");

    const ids = letters.map((letter) => letter.id);
    await db.update(deliveries).set({ filed: true }).where(isAnyOf(deliveries.id, ids));
    return letters.length === BATCH;
  });
}

export async function removeOldDeadLetters(folder: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    const day = FILE_NAME.exec(name)?.[1];
    if (day && Date.parse(`${day}T23:59:59Z`) < Date.now() - LIMITS.keepDeadMs) {
      await rm(join(folder, name), { force: true });
    }
  }
}
