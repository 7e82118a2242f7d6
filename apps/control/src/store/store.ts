import { GateError } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { drizzle, type NodePgDatabase } from "drizzle-orm/node-postgres";
import pg from "pg";
import type { ControlConfig } from "../config.ts";

export type Db = NodePgDatabase;

const CONNECT_TIMEOUT_MS = 10_000;
const STATEMENT_TIMEOUT_MS = 30_000;

/** Without it the system first probes a silent link after two hours. */
const KEEP_ALIVE_MS = 30_000;
// Times are parsed from text, whatever the server's own defaults are. Compiling a query takes hundreds of
// milliseconds, and the planner's guesses about tables that were never analysed would ask for it.
const OPTIONS = "-c DateStyle=ISO -c TimeZone=UTC -c jit=off";
/** A connector deletes what control has committed, so a commit must be on disk. A stricter setting stays. */
const COMMIT_DURABLY = `select set_config('synchronous_commit', 'on', false) where current_setting('synchronous_commit') = 'off'`;

export function connectionSettings(given: string): pg.ClientConfig {
  // node-postgres lets a DSN's `options` replace those beside it.
  const dsn = given.replace(/[?&]options=[^&#]*/g, (own) => own + encodeURIComponent(` ${OPTIONS}`));
  // Left to itself, node-postgres takes `sslmode=require` for `verify-full`, unlike every other Postgres client.
  const needsLibpqModes = /[?&]sslmode=/.test(dsn) && !dsn.includes("uselibpqcompat=");
  return {
    connectionString: needsLibpqModes ? `${dsn}&uselibpqcompat=true` : dsn,
    fallback_application_name: "gate-control",
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
    options: OPTIONS,
  };
}

export function dbOn(client: pg.Pool | pg.PoolClient | pg.Client): Db {
  return drizzle({ client, casing: "snake_case" });
}

/** Control's pool of connections to Postgres. */
export class Store {
  readonly db: Db;
  readonly #pool: pg.Pool;

  constructor(settings: ControlConfig["database"], logger: Logger) {
    this.#pool = new pg.Pool({
      ...connectionSettings(settings.dsn),
      onConnect: (client) => client.query(COMMIT_DURABLY),
      max: settings.max_open_conns,
      min: Math.min(settings.min_conns, settings.max_open_conns),
      statement_timeout: STATEMENT_TIMEOUT_MS,
      // A replica that dies in mid-change must not hold its organization's lock for ever.
      idle_in_transaction_session_timeout: STATEMENT_TIMEOUT_MS,
      // For a link that died silently, over which the server's own timeout never arrives.
      query_timeout: STATEMENT_TIMEOUT_MS + CONNECT_TIMEOUT_MS,
    });
    this.#pool.on("error", (error) => logger.warn({ error }, "lost an idle connection to the store"));
    // A connection in use reports its loss through its next query, but the event would end the process if unheard.
    this.#pool.on("connect", (client) => client.on("error", () => {}));
    this.db = dbOn(this.#pool);
  }

  transaction<T>(work: (tx: Db) => Promise<T>): Promise<T> {
    return this.#run("begin isolation level read committed", work);
  }

  /** Every query of `work` sees the store as it was at one moment. */
  consistentRead<T>(work: (tx: Db) => Promise<T>): Promise<T> {
    return this.#run("begin isolation level repeatable read read only", work);
  }

  async ping(): Promise<void> {
    await this.#pool.query("select 1");
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  /** Not drizzle's own `transaction`, which never returns a connection on which BEGIN failed. */
  async #run<T>(begin: string, work: (tx: Db) => Promise<T>): Promise<T> {
    const client = await this.#pool.connect();
    let reusable = false;
    try {
      await client.query(begin);
      const result = await work(dbOn(client));
      // After a failure that `work` kept to itself, Postgres answers COMMIT with a rollback and no error.
      const { command } = await client.query("commit");
      if (command !== "COMMIT") throw new Error("the transaction was rolled back, since a query in it failed");
      reusable = true;
      return result;
    } catch (error) {
      // After a fault the connection's state is unknown, and closing it rolls back too.
      if (error instanceof GateError) reusable = await client.query("rollback").then(Boolean, () => false);
      throw error;
    } finally {
      client.release(!reusable);
    }
  }
}
