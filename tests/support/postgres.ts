import { randomBytes } from "node:crypto";
import pg from "pg";
import { inject } from "vitest";
import { cleanUpLater } from "./cleanup.ts";
import { launchPostgres, type PostgresOptions, SUPERUSER } from "./postgres-server.ts";

/** Where and as whom to connect, directly or through a connector. `pg.Client` takes it as it is. */
export interface Login {
  host: string;
  port: number;
  user: string;
  password: string;
  database: string;
}

export interface Database extends Login {
  dsn: string;
  superuser: Login;
  /** Runs SQL as the owner, on a connection of its own, and returns the last statement's rows. */
  query(sql: string, values?: unknown[]): Promise<pg.QueryResultRow[]>;
}

/** A fresh database on the run's shared server. Its owner is a new role with no special rights, who runs `sql`. */
export function createDatabase(sql?: string): Promise<Database> {
  return createDatabaseOn(inject("postgresPort"), sql);
}

/** A further server, for a test that needs settings of its own or has to stop it. */
export async function startPostgres(options?: PostgresOptions) {
  const server = await launchPostgres(options);
  return {
    ...server,
    superuser: superuserOf(server.port),
    createDatabase: (sql?: string) => createDatabaseOn(server.port, sql),
  };
}

/** A node-postgres connection that is closed when the test file ends. */
export async function connect(login: Login & pg.ClientConfig): Promise<pg.Client> {
  const client = new pg.Client(login);
  // A test that cuts the connection sees the failure in its query.
  client.on("error", () => {});
  await client.connect();
  cleanUpLater(() => client.connection.stream.destroy());
  return client;
}

export async function query(
  login: Login & pg.ClientConfig,
  sql: string,
  values?: unknown[],
): Promise<pg.QueryResultRow[]> {
  const client = await connect(login);
  try {
    return [await client.query(sql, values)].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

function superuserOf(port: number): Login {
  return { host: "127.0.0.1", port, database: "postgres", ...SUPERUSER };
}

async function createDatabaseOn(port: number, sql?: string): Promise<Database> {
  const id = randomBytes(4).toString("hex");
  const superuser = superuserOf(port);
  const login = {
    ...superuser,
    user: `owner_${id}`,
    password: `upstream-${randomBytes(8).toString("hex")}`,
    database: `db_${id}`,
  };
  await query(superuser, `create role ${login.user} login password '${login.password}'`);
  await query(superuser, `create database ${login.database} owner ${login.user}`);
  // As the owner, but by the superuser's login, which works under any pg_hba.conf.
  const asOwner = { ...superuser, database: login.database, options: `-c role=${login.user}` };
  if (sql) await query(asOwner, sql);
  return {
    ...login,
    dsn: `postgres://${login.user}:${login.password}@${login.host}:${port}/${login.database}?sslmode=disable`,
    superuser: { ...superuser, database: login.database },
    query: (text, values) => query(asOwner, text, values),
  };
}
