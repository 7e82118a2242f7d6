import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "@gate/shared/logger";
import { sql } from "drizzle-orm";
import pg from "pg";
import { connectionSettings, type Db } from "./store.ts";

const CHANNEL = "gate_changes";
const PING_INTERVAL_MS = 5000;
const FIRST_RETRY_MS = 50;
const LAST_RETRY_MS = 2000;

/**
 * Tells every replica, once `tx` commits, of a change under `topic`, which for the configuration is the organization's
 * id. A `detail` reaches only those who listen at that moment.
 */
export async function announceChange(tx: Db, topic: string, detail?: string): Promise<void> {
  await tx.execute(sql`select pg_notify(${CHANNEL}, ${detail === undefined ? topic : `${topic}\n${detail}`})`);
}

type Subscriber = (detail?: string) => void;

/** Hears of changes made through any replica. It may report a change that did not happen, but misses none. */
export class ChangeFeed {
  /** Called when the store is lost or found again. */
  onHealth: (connected: boolean) => void = () => {};
  readonly #subscribers = new Map<string, Set<Subscriber>>();
  readonly #closing = new AbortController();
  #running?: Promise<void>;

  constructor(
    private readonly dsn: string,
    private readonly logger: Logger,
  ) {}

  start(): void {
    this.#running = this.#run();
  }

  /** Calls `notify` after each change under `topic`, until `signal` aborts. Earlier subscribers are called first. */
  subscribe(topic: string, signal: AbortSignal, notify: Subscriber): void {
    if (signal.aborted) return;
    const subscribers = this.#subscribers.get(topic) ?? new Set();
    const subscriber: Subscriber = (detail) => notify(detail);
    this.#subscribers.set(topic, subscribers.add(subscriber));
    const unsubscribe = () => {
      subscribers.delete(subscriber);
      if (subscribers.size === 0) this.#subscribers.delete(topic);
    };
    signal.addEventListener("abort", unsubscribe, { once: true });
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#closing;
    let retryMs = FIRST_RETRY_MS;
    while (!signal.aborted) {
      const client = new pg.Client({ ...connectionSettings(this.dsn), query_timeout: PING_INTERVAL_MS });
      const lost = new AbortController();
      const hangUp = () => lost.abort();
      signal.addEventListener("abort", hangUp);
      client.on("error", (error) => lost.abort(error));
      client.on("notification", ({ payload = "" }) => this.#notify(payload));
      try {
        await Promise.race([
          this.#listen(client, lost.signal, () => (retryMs = FIRST_RETRY_MS)),
          once(lost.signal, "abort"),
        ]);
        lost.signal.throwIfAborted();
      } catch (error) {
        if (!signal.aborted && retryMs === FIRST_RETRY_MS) {
          this.logger.warn({ error: lost.signal.reason ?? error }, "lost the store's change feed; reconnecting");
        }
      }
      signal.removeEventListener("abort", hangUp);
      client.connection.stream.destroy();
      this.onHealth(false);
      await sleep(retryMs, undefined, { signal }).catch(() => {});
      retryMs = Math.min(retryMs * 2, LAST_RETRY_MS);
    }
  }

  /** Ends only by failing. */
  async #listen(client: pg.Client, signal: AbortSignal, onListening: () => void): Promise<never> {
    await client.connect();
    await client.query(`listen ${CHANNEL}`);
    onListening();
    this.onHealth(true);
    // Whatever was announced while nobody listened is gone, so everyone looks again.
    for (const topic of [...this.#subscribers.keys()]) this.#notify(topic);
    for (;;) {
      await sleep(PING_INTERVAL_MS, undefined, { signal });
      await client.query("select 1");
    }
  }

  #notify(payload: string): void {
    const [topic = "", detail] = payload.split("\n");
    for (const notify of this.#subscribers.get(topic) ?? []) notify(detail);
  }
}
