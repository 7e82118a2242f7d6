import { GateError, messageOf, systemCodeOf } from "@gate/shared/errors";
import pg from "pg";
import { LOOPBACK, SAMPLE } from "../dev/sample.ts";
import { formatGrid, rowCountOf } from "../table.ts";

type Result = pg.QueryArrayResult<(string | null)[]>;

const CONNECT_LIMIT_MS = 10_000;

/** Sends SQL through the connector of a running `gate dev`, as the sample login. */
export async function queryDev(sql: string, options: { port: number; json?: boolean }): Promise<void> {
  for (const { fields, rows, command, rowCount } of await send(sql, options.port)) {
    const columns = fields.map(({ name }) => name);
    if (options.json) console.log(JSON.stringify({ columns, rows, row_count: rowCount ?? rows.length }));
    else
      console.log(
        columns.length > 0
          ? `${formatGrid(columns, rows)}\n(${rowCountOf(rows.length)})`
          : [command, rowCount].join(" ").trim(),
      );
  }
}

async function send(sql: string, port: number): Promise<Result[]> {
  const { user, password, database } = SAMPLE;
  // Values stay the server's own text, as psql shows them.
  const types = { getTypeParser: () => (text: string) => text };
  const client = new pg.Client({
    host: LOOPBACK,
    port,
    user,
    password,
    database,
    ssl: false,
    types,
    connectionTimeoutMillis: CONNECT_LIMIT_MS,
  });
  // A lost connection also fails the query, which is where it is reported.
  client.on("error", () => {});
  try {
    await client.connect();
    return [await client.query({ text: sql, rowMode: "array" })].flat();
  } catch (error) {
    if (error instanceof pg.DatabaseError) {
      throw new GateError(
        error.code === "42501" ? "permission_denied" : "invalid_argument",
        `${error.message} (SQLSTATE ${error.code})`,
      );
    }
    const reason = systemCodeOf(error) ?? messageOf(error);
    throw new GateError(
      "unavailable",
      `no answer from port ${port} (${reason}); start gate dev, or name its port with --port`,
    );
  } finally {
    await client.end();
  }
}
