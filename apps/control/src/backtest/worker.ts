// The thread that runs one backtest. Control ends it, whether it has finished or not.
import { parentPort, workerData } from "node:worker_threads";
import pg from "pg";
import { connectionSettings } from "../store/store.ts";
import { History } from "./history.ts";
import type { Assignment, Progress, Update } from "./messages.ts";
import { Replayer } from "./replayer.ts";
import { Tally } from "./tally.ts";

const PROGRESS_INTERVAL_MS = 250;

const tell = (update: Update) => parentPort?.postMessage(update);

async function backtest(assignment: Assignment): Promise<void> {
  const client = new pg.Client(connectionSettings(assignment.dsn));
  // The query that meets a lost connection reports it.
  client.on("error", () => {});
  await client.connect();
  // So that the server notices a cancelled backtest in the middle of a query. Some platforms refuse the setting.
  await client.query("set client_connection_check_interval = '1s'").catch(() => {});
  const history = new History(client, assignment);
  const [total, replayer] = await Promise.all([history.open(), Replayer.load(assignment.comparison)]);

  const tally = new Tally();
  const progress: Progress = {
    read: 0,
    total,
    evaluated: 0,
    changed: 0,
    skipped: 0,
    loginsEvaluated: 0,
    loginsChanged: 0,
  };
  let toldAt = -Infinity;

  for await (const events of history.batches(replayer.needsText)) {
    for (const event of events) {
      progress.read++;
      if (!event.past) {
        if (event.isRequest) progress.skipped++;
        continue;
      }
      const change = event.isRefusedAnyway ? undefined : replayer.changeFor(event.past);
      progress[event.isRequest ? "evaluated" : "loginsEvaluated"]++;
      if (change) progress[event.isRequest ? "changed" : "loginsChanged"]++;
      if (event.isRequest) tally.add(event, change);
      if (performance.now() - toldAt < PROGRESS_INTERVAL_MS) continue;
      toldAt = performance.now();
      tell({ progress });
    }
  }
  await client.end();
  tell({ progress, findings: tally.findings() });
}

export const finished = backtest(workerData);
