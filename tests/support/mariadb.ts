// A real MariaDB and its client programs. A test that uses them says `needs("mariadb")`.
import { userInfo } from "node:os";
import { join } from "node:path";
import mysql from "mysql2/promise";
import { cleanUpLater, tempDir } from "./cleanup.ts";
import { freePort } from "./ports.ts";
import type { Login } from "./postgres.ts";
import { Program, run, stdoutOf } from "./processes.ts";

export async function startMariadb(options: string[] = []) {
  const folder = tempDir();
  const port = await freePort();
  const common = [
    "--no-defaults",
    `--user=${userInfo().username}`,
    `--datadir=${join(folder, "data")}`,
    `--tmpdir=${folder}`,
    "--innodb-log-file-size=16M",
  ];
  await stdoutOf(
    run("mariadb-install-db", [
      ...common,
      "--skip-test-db",
      "--auth-root-authentication-method=normal",
      "--innodb-flush-method=nosync",
    ]),
  );
  const server = new Program("/usr/sbin/mariadbd", [
    ...common,
    `--port=${port}`,
    `--socket=${join(folder, "socket")}`,
    "--bind-address=127.0.0.1",
    "--skip-name-resolve",
    "--character-set-server=utf8mb4",
    "--max-allowed-packet=128M",
    "--innodb-flush-method=nosync",
    "--innodb-flush-log-at-trx-commit=0",
    "--debug-no-sync",
    ...options,
  ]);
  await server.waitFor(/ready for connections/);
  const root = { host: "127.0.0.1", port, user: "root", password: "", database: "mysql" };
  await run("mariadb", [
    ...clientFlags(root),
    "--execute=create user app identified by 'upstream-password'; grant all on *.* to app with grant option",
  ]);
  const app = (database: string): Login => ({ ...root, user: "app", password: "upstream-password", database });
  return {
    port,
    folder,
    /** Makes the database anew. `sql` may use the client's own commands, such as DELIMITER. */
    async createDatabase(name: string, sql = "") {
      await stdoutOf(
        run("mariadb", clientFlags(app("")), { input: `create or replace database ${name}; use ${name}; ${sql}` }),
      );
      return app(name);
    },
  };
}

export function clientFlags({ host, port, user, password }: Login): string[] {
  return [
    "--no-defaults",
    `--host=${host}`,
    `--port=${port}`,
    `--user=${user}`,
    `--password=${password}`,
    "--default-character-set=utf8mb4",
  ];
}

/** The `mariadb` client, with bare rows, going on after an error. */
export function mariadb(login: Login, input: string | Uint8Array, ...flags: string[]) {
  return run(
    "mariadb",
    [...clientFlags(login), "--batch", "--skip-column-names", "--comments", "--force", ...flags, login.database],
    { input },
  );
}

/** A mysql2 connection that is closed when the test file ends. */
export async function connectMysql(
  { host, port, user, password, database }: Login,
  options: mysql.ConnectionOptions = {},
) {
  const connection = await mysql.createConnection({
    host,
    port,
    user,
    password,
    database,
    charset: "utf8mb4",
    dateStrings: true,
    ...options,
  });
  // A test that cuts the connection sees the failure in its query.
  connection.on("error", () => {});
  cleanUpLater(() => connection.destroy());
  return connection;
}
