// A real MariaDB and its client programs. A test that uses them says `needs("mariadb")`.
// With `MYSQL_BIN`, the server is Oracle's MySQL from that folder.
import { existsSync } from "node:fs";
import { rename } from "node:fs/promises";
import { userInfo } from "node:os";
import { join } from "node:path";
import mysql from "mysql2/promise";
import { inject } from "vitest";
import { cleanUpLater, tempDir } from "./cleanup.ts";
import { freePort } from "./ports.ts";
import type { Login } from "./postgres.ts";
import { Program, run, stdoutOf } from "./processes.ts";

export const ORACLE = process.env.MYSQL_BIN;

const flagsFor = (folder: string) => [
  "--no-defaults",
  `--user=${userInfo().username}`,
  `--datadir=${join(folder, "data")}`,
  `--tmpdir=${folder}`,
  "--innodb-flush-method=nosync",
  ORACLE ? "--innodb-redo-log-capacity=16M" : "--innodb-log-file-size=16M",
];

/** A data folder as it is after installing, made once a run. */
async function installedData(): Promise<string> {
  const data = join(inject("runFolder"), "mariadb");
  if (existsSync(data)) return data;
  const folder = tempDir();
  await stdoutOf(
    ORACLE
      ? run(join(ORACLE, "mysqld"), [...flagsFor(folder), "--initialize-insecure"])
      : run("mariadb-install-db", [...flagsFor(folder), "--skip-test-db", "--auth-root-authentication-method=normal"]),
  );
  await rename(join(folder, "data"), data).catch((error) => {
    // Another worker may have been quicker.
    if (!existsSync(data)) throw error;
  });
  return data;
}

export async function startMariadb(options: string[] = []) {
  const folder = tempDir();
  await stdoutOf(run("cp", ["-R", await installedData(), join(folder, "data")]));
  const port = await freePort();
  const server = new Program(ORACLE ? join(ORACLE, "mysqld") : "/usr/sbin/mariadbd", [
    ...flagsFor(folder),
    `--port=${port}`,
    `--socket=${join(folder, "socket")}`,
    "--bind-address=127.0.0.1",
    "--character-set-server=utf8mb4",
    "--max-allowed-packet=128M",
    "--innodb-flush-log-at-trx-commit=0",
    ...(ORACLE
      ? ["--mysqlx=off", "--skip-log-bin", "--local-infile", "--skip-innodb-doublewrite"]
      : ["--debug-no-sync", "--skip-name-resolve"]),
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
        run("mariadb", clientFlags(app("")), {
          input: `drop database if exists ${name}; create database ${name}; use ${name}; ${sql}`,
        }),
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
    allowPublicKeyRetrieval: true,
    ...options,
  });
  // A test that cuts the connection sees the failure in its query.
  connection.on("error", () => {});
  cleanUpLater(() => connection.destroy());
  return connection;
}
