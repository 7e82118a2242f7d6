import { sql } from "drizzle-orm";
import pg from "pg";
import { connectionSettings, type Db, dbOn } from "../store/store.ts";

/** "gaud" in ASCII. */
const UPKEEP_LOCK = 0x67617564;

/** Runs `work` outside the pool and its time limits. `signal` cuts the connection. */
export async function onOwnConnection<T>(dsn: string, work: (db: Db) => Promise<T>, signal?: AbortSignal): Promise<T> {
  signal?.throwIfAborted();
  const client = new pg.Client(connectionSettings(dsn)).on("error", () => {});
  const cut = () => client.connection.stream.destroy();
  signal?.addEventListener("abort", cut);
  try {
    await client.connect();
    // A replica that vanishes in mid-step must not keep the log locked.
    await client.query("set idle_in_transaction_session_timeout = '30s'");
    return await work(dbOn(client));
  } finally {
    await client.end();
    signal?.removeEventListener("abort", cut);
  }
}

/** Whether this transaction is the one, of all replicas', that may now rearrange the log. */
export async function takeUpkeepTurn(tx: Db): Promise<boolean> {
  const { rows } = await tx.execute<{ taken: boolean }>(sql`select pg_try_advisory_xact_lock(${UPKEEP_LOCK}) as taken`);
  return rows[0]?.taken === true;
}
