import { join } from "node:path";
import type { EmbeddedPostgres } from "@gate/shared/embedded-postgres";
import { packageRoot } from "@gate/shared/package-root";
import { readTextFile } from "@gate/shared/text-file";
import pg from "pg";
import { SAMPLE } from "./sample.ts";

export const STORE_DATABASE = "gate";

/** Makes control's store and the sample database, once. Whatever the user did to the sample since then stays. */
export async function ensureDatabases(postgres: EmbeddedPostgres): Promise<void> {
  await postgres.ensureDatabase(STORE_DATABASE);
  await postgres.ensureDatabase(SAMPLE.database);
  const client = new pg.Client(postgres.dsn(SAMPLE.database));
  // The query that meets a lost connection reports it.
  client.on("error", () => {});
  await client.connect();
  try {
    if ((await client.query("select from pg_roles where rolname = $1", [SAMPLE.user])).rowCount) return;
    const script = await readTextFile(join(packageRoot, "configs/sample-database.sql"));
    // One request is one transaction, so the role exists only if all of this ran. Its password is public, and so it
    // is kept out of the other databases.
    await client.query(`revoke connect on database ${STORE_DATABASE}, postgres, template1 from public;\n${script}`);
  } finally {
    await client.end();
  }
}
