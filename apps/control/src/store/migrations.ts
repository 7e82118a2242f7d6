import { join } from "node:path";
import { GateError, messageOf } from "@gate/shared/errors";
import { packageRoot, packageVersion } from "@gate/shared/package-root";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { migrate } from "drizzle-orm/node-postgres/migrator";
import pg from "pg";
import { connectionSettings, type Db, dbOn } from "./store.ts";
import { withoutParameters } from "./store-errors.ts";

/** "gate" in ASCII. */
export const MIGRATION_LOCK = 0x67617465;

const MIGRATIONS = {
  migrationsFolder: join(packageRoot, "migrations"),
  migrationsSchema: "gate_meta",
  migrationsTable: "migrations",
};
const HISTORY = `${MIGRATIONS.migrationsSchema}.${MIGRATIONS.migrationsTable}`;

/** Brings the schema up to date and runs `initialize`, under a lock that makes replicas take turns. */
export async function prepareStore<T>(dsn: string, initialize: (db: Db) => Promise<T>): Promise<T> {
  let client: pg.Client | undefined;
  try {
    client = new pg.Client(connectionSettings(dsn)).on("error", () => {});
    await client.connect();
    await client.query("select pg_advisory_lock($1)", [MIGRATION_LOCK]);
    await refuseOtherEncodings(client);
    await refuseNewerStore(client);
    const db = dbOn(client);
    await migrate(db, MIGRATIONS);
    return await initialize(db);
  } catch (error) {
    if (error instanceof GateError) throw error;
    throw new GateError("unavailable", `database.dsn: cannot use the store: ${messageOf(withoutParameters(error))}`);
  } finally {
    // This releases the lock.
    await client?.end();
  }
}

/** Any other encoding would refuse some of the text that users send, and the audit log must take it all. */
async function refuseOtherEncodings(client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ server_encoding: string }>("show server_encoding");
  const encoding = rows[0]?.server_encoding;
  if (encoding === "UTF8") return;
  throw new GateError(
    "failed_precondition",
    `database.dsn: the store's encoding is ${encoding}: create its database with ENCODING 'UTF8' TEMPLATE template0`,
  );
}

async function refuseNewerStore(client: pg.Client): Promise<void> {
  const history = await client.query("select 1 where to_regclass($1) is not null", [HISTORY]);
  if (history.rowCount === 0) return;
  const known = readMigrationFiles(MIGRATIONS).map((migration) => migration.folderMillis);
  const unknown = await client.query(`select 1 from ${HISTORY} where created_at <> all($1)`, [known]);
  if (unknown.rowCount === 0) return;
  throw new GateError(
    "failed_precondition",
    `the store was migrated by a newer version of Gate than ${packageVersion}, and is left untouched: ` +
      "run that version, or restore a backup from before the upgrade",
  );
}
