import { GateError } from "@gate/shared/errors";
import { quoteIdentifier } from "../sql/postgres/quoting.ts";
import { type Database, isTrue } from "./database.ts";
import { withoutLiterals } from "./literals.ts";

const SESSIONS = 500;
const SLOW_STATEMENTS = 25;
const SQL_LENGTH = 2000;

/** A query for each list. `slow` is absent while the server gathers no statistics. */
interface Queries {
  /** id, user, state, whether idle, milliseconds, statement. The busy ones come first. */
  sessions: string;
  /** The id that waits, and one that it waits for. */
  waits: string;
  /** statement, calls, mean and longest milliseconds */
  slow: string | undefined;
  howToGather: string;
}

async function postgresQueries(database: Database): Promise<Queries> {
  const [[schema] = []] = await database.read(`select n.nspname from pg_catalog.pg_extension e
    join pg_catalog.pg_namespace n on n.oid = e.extnamespace where e.extname = 'pg_stat_statements'`);
  const others = `pg_catalog.pg_stat_activity
    where datname = pg_catalog.current_database() and pid <> pg_catalog.pg_backend_pid()`;
  return {
    sessions: `select pid, usename, case when wait_event_type = 'Lock' then 'waiting for a lock' else state end,
      coalesce(state, 'idle') = 'idle', 1000 * extract(epoch from pg_catalog.now() - query_start), query
      from ${others} order by 4, 5 desc limit ${SESSIONS}`,
    waits: `select pid, pg_catalog.unnest(pg_catalog.pg_blocking_pids(pid)) from ${others} and wait_event_type = 'Lock'`,
    slow:
      schema &&
      `select s.query, s.calls, s.mean_exec_time, s.max_exec_time from ${quoteIdentifier(schema)}.pg_stat_statements s
      join pg_catalog.pg_database d on d.oid = s.dbid where d.datname = pg_catalog.current_database()
      order by 3 desc limit ${SLOW_STATEMENTS}`,
    howToGather: "Postgres keeps these only with the extension pg_stat_statements: ask its admin to install that",
  };
}

async function mysqlQueries(database: Database): Promise<Queries> {
  const [[version = "", gathers] = []] = await database.read("select version(), @@performance_schema");
  const isHere = (column: string) => (database.name ? `${column} = database()` : "true");
  const [waits, waiter, holder] = /mariadb|^5\./i.test(version)
    ? ["information_schema.innodb_lock_waits", "requesting_trx_id", "blocking_trx_id"]
    : ["performance_schema.data_lock_waits", "requesting_engine_transaction_id", "blocking_engine_transaction_id"];
  return {
    sessions: `select id, user, case when command = 'Sleep' then 'idle' else lower(coalesce(nullif(state, ''), command)) end,
      command = 'Sleep', 1000 * time, left(info, ${SQL_LENGTH}) from information_schema.processlist
      where ${isHere("db")} and id <> connection_id() order by 4, 5 desc limit ${SESSIONS}`,
    waits: `select r.trx_mysql_thread_id, b.trx_mysql_thread_id from ${waits} w
      join information_schema.innodb_trx r on r.trx_id = w.${waiter}
      join information_schema.innodb_trx b on b.trx_id = w.${holder}`,
    slow: isTrue(gathers)
      ? `select digest_text, count_star, avg_timer_wait / 1e9, max_timer_wait / 1e9
        from performance_schema.events_statements_summary_by_digest where ${isHere("schema_name")}
        order by 3 desc limit ${SLOW_STATEMENTS}`
      : undefined,
    howToGather: "the server keeps these only with performance_schema on: ask its admin to set that",
  };
}

/** A list that the account or a policy withholds does not take the others with it. */
async function attempt(database: Database, sql: string): Promise<{ rows: string[][]; problem?: string }> {
  try {
    return { rows: await database.read(sql) };
  } catch (error) {
    if (error instanceof GateError) return { rows: [], problem: error.message };
    throw error;
  }
}

/** What the database is doing. No literal leaves the connector. */
export async function readActivity(database: Database) {
  const { dialect } = database;
  const queries = await (dialect === "postgres" ? postgresQueries : mysqlQueries)(database);
  const all = await database.read(queries.sessions);
  const waits = await attempt(database, queries.waits);
  const slow = queries.slow ? await attempt(database, queries.slow) : { rows: [], problem: queries.howToGather };
  const shown = (sql = "") => withoutLiterals(sql.slice(0, SQL_LENGTH), dialect).toWellFormed();
  const amount = (text = "") => Math.max(0, Number(text) || 0);
  const holders = new Set(waits.rows.map(([, holder]) => holder));
  return {
    sessions: all
      .filter(([id, , , isIdle]) => !isTrue(isIdle) || holders.has(id))
      .map(([id, user, state, , ms, sql]) => ({
        id,
        user,
        state,
        durationMs: amount(ms),
        sql: shown(sql),
        blockedBy: [...new Set(waits.rows.flatMap(([waiter, holder = ""]) => (waiter === id ? holder : [])))],
      })),
    slowStatements: slow.rows.map(([sql, calls, mean, max]) => ({
      sql: shown(sql),
      calls: amount(calls),
      meanMs: amount(mean),
      maxMs: amount(max),
    })),
    locksProblem: waits.problem,
    slowProblem: slow.problem,
  };
}
