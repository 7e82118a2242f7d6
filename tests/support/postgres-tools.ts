// The stock client programs. A test that uses them says `needs("postgresql")`.
import { join } from "node:path";
import type { Login } from "./postgres.ts";
import { type Outcome, Program, run } from "./processes.ts";
import { postgresFolder } from "./requirements.mjs";

/** `env` adds libpq settings, such as PGSSLMODE. */
export type ToolLogin = Login & { env?: NodeJS.ProcessEnv };

/** Bare rows as `a|b`, errors with their SQLSTATE, and no prompt for a password. */
const PSQL_FLAGS = [
  "--no-psqlrc",
  "--no-password",
  "--quiet",
  "--no-align",
  "--tuples-only",
  "--set=VERBOSITY=verbose",
];

/** The variables by which libpq, and so psycopg too, finds its server. */
export function libpqEnv({ host, port, user, password, database, env }: ToolLogin): NodeJS.ProcessEnv {
  return { PGHOST: host, PGPORT: String(port), PGUSER: user, PGPASSWORD: password, PGDATABASE: database, ...env };
}

/** Runs pgbench, pg_dump or any other of Postgres's programs. */
export function postgresTool(
  tool: string,
  login: ToolLogin,
  args: string[] = [],
  input?: string | Uint8Array,
): Promise<Outcome> {
  return run(join(postgresFolder(), tool), args, { env: libpqEnv(login), input });
}

/** Sends each command as a request of its own, in one session. The exit code is the last one's. */
export function psql(login: ToolLogin, ...commands: string[]): Promise<Outcome> {
  return postgresTool("psql", login, [...PSQL_FLAGS, ...commands.map((command) => `--command=${command}`)]);
}

/** A psql that stays connected: `write` lines to it, and `waitFor` its answers. */
export function psqlSession(login: ToolLogin): Program {
  return new Program(join(postgresFolder(), "psql"), PSQL_FLAGS, { env: libpqEnv(login) });
}
