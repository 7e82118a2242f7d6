import { mkdir } from "node:fs/promises";
import { resolve } from "node:path";
import pg from "pg";
import { accountFor } from "./embedded-postgres/account.ts";
import { ensureCluster, SUPERUSER, sweepStaging } from "./embedded-postgres/cluster.ts";
import { locatePrograms, removeCopyOf, systemFolders } from "./embedded-postgres/programs.ts";
import { type Server, startServer } from "./embedded-postgres/server.ts";
import { GateError, messageOf, systemCodeOf } from "./errors.ts";
import type { Logger } from "./logger.ts";

export interface EmbeddedPostgres {
  /** The same as at the last start, unless another program has taken it. */
  port: number;
  /** The superuser's connection string. It holds the password, so keep it out of logs. */
  dsn(database: string): string;
  /** Creates the database unless it exists, and tells whether it did. */
  ensureDatabase(name: string): Promise<boolean>;
  stop(): Promise<void>;
}

interface Options {
  dataDir: string;
  logger: Logger;
  /** Where to look for Postgres before its npm package. By default, where the system has one. */
  programFolders?: string[];
}

/** Postgres reports the second when two sessions create the same database at once. */
const ALREADY_EXISTS = new Set(["42P04", "23505"]);

/** Runs a real Postgres on a free loopback port, with its files in `dataDir`. It ends with this process at the latest. */
export async function startEmbeddedPostgres(options: Options): Promise<EmbeddedPostgres> {
  const { dataDir, logger, programFolders = systemFolders() } = options;
  await mkdir(dataDir, { recursive: true, mode: 0o700 }).catch((error) => {
    throw new GateError("failed_precondition", `cannot create the data folder: ${messageOf(error)}`, { cause: error });
  });
  const cluster = resolve(dataDir, "cluster");
  const account = await accountFor(cluster);
  const programs = await locatePrograms(cluster, account, programFolders);

  let password: string;
  let server: Server;
  try {
    password = await ensureCluster(cluster, programs, account);
    server = await startServer(cluster, programs, account, logger);
  } catch (error) {
    await removeCopyOf(programs);
    throw error;
  }
  // Only now, since the running server's lock shows that no other start can succeed in this folder.
  await sweepStaging(cluster);
  logger.info({ port: server.port, folder: cluster, program: programs.postgres }, "started the embedded Postgres");

  const dsn = (database: string) =>
    `postgres://${SUPERUSER}:${password}@127.0.0.1:${server.port}/${encodeURIComponent(database)}?sslmode=disable`;
  return {
    port: server.port,
    dsn,
    async ensureDatabase(name) {
      const client = new pg.Client(dsn("postgres"));
      await client.connect();
      try {
        await client.query(`create database ${pg.escapeIdentifier(name)}`);
        return true;
      } catch (error) {
        if (ALREADY_EXISTS.has(systemCodeOf(error) ?? "")) return false;
        throw error;
      } finally {
        await client.end();
      }
    },
    async stop() {
      await server.stop();
      await removeCopyOf(programs);
    },
  };
}
