import type { Services } from "../api/call.ts";
import { Chore } from "../chore.ts";
import type { Db } from "../store/store.ts";
import { blocksDue, summarize } from "./blocks.ts";
import { loadChainKey } from "./chain-key.ts";
import { onOwnConnection, takeUpkeepTurn } from "./own-connection.ts";
import { createPartitions } from "./partitions.ts";
import { expireRecordings } from "./recording-retention.ts";
import { expireEvents } from "./retention.ts";

const SUMMARIES_MS = 2000;
const UPKEEP_MS = 3600_000;

/** Every replica runs these, and one at a time gets its turn. Nothing is lost or wrong while they are behind. */
export function startAuditJobs(services: Services): { stop(): Promise<void> } {
  const { config, logger } = services;
  const stopping = new AbortController();
  let upkeepAt = 0;
  const chore = new Chore("look after the audit log", logger, async () => {
    const isBehind = await summarizeBlocks(services);
    if (performance.now() >= upkeepAt) {
      await onOwnConnection(config.database.dsn, (db) => upkeep(db, services), stopping.signal).catch((error) => {
        if (!stopping.signal.aborted) throw error;
      });
      upkeepAt = performance.now() + UPKEEP_MS;
    }
    return isBehind ? 0 : SUMMARIES_MS;
  });
  chore.wake();
  return {
    stop() {
      stopping.abort();
      return chore.stop();
    },
  };
}

/** Returns whether there may be more to do. */
async function summarizeBlocks({ store }: Services): Promise<boolean> {
  if ((await blocksDue(store.db)).length === 0) return false;
  return store.transaction(async (db) => {
    if (!(await takeUpkeepTurn(db))) return false;
    for (const { organizationId, number } of await blocksDue(db)) await summarize({ db, organizationId }, number);
    return true;
  });
}

async function upkeep(db: Db, { config, vault, logger }: Services): Promise<void> {
  const { retention, recording_retention: recordingRetention } = config.audit;
  const now = Date.now();
  await createPartitions(db, now);
  if (retention) await expireEvents(db, await loadChainKey(db, vault), now - retention, logger);
  if (recordingRetention) await expireRecordings(db, config.recording.dir, now - recordingRetention);
}
