import { setTimeout as sleep } from "node:timers/promises";
import { jsonLines } from "@gate/shared/audit-formats";
import { type ErrorCode, GateError } from "@gate/shared/errors";
import { controlClient } from "../client.ts";
import { note } from "../operator/output.ts";
import { summaryLine } from "./formats.ts";
import { type Filters, print, repliesTo } from "./stream.ts";

const DEFAULT_LINES = 10;
const FIRST_RETRY_MS = 200;
const LAST_RETRY_MS = 3000;
const PASSING: ErrorCode[] = ["unavailable", "deadline_exceeded", "resource_exhausted"];

export async function tail({ lines, json, ...filters }: Filters & { lines?: number; json?: boolean }): Promise<void> {
  const client = await controlClient();
  const last = lines ?? (filters.since ? undefined : DEFAULT_LINES);
  let cursor = "";
  let retryMs = 0;
  for (;;) {
    try {
      for await (const reply of repliesTo(client, { ...filters, last, cursor, follow: true })) {
        if (retryMs) note("connected again; nothing was missed");
        retryMs = 0;
        if (!(await print(reply.events.map(json ? jsonLines.line : summaryLine).join("")))) return;
        cursor = reply.cursor;
      }
    } catch (error) {
      // A control that never answered is more likely a wrong address than an outage.
      if (!cursor || !(error instanceof GateError) || !PASSING.includes(error.code)) throw error;
      if (!retryMs) note(`${error.message}; trying again`);
    }
    retryMs = Math.min(2 * retryMs || FIRST_RETRY_MS, LAST_RETRY_MS);
    await sleep(retryMs);
  }
}
