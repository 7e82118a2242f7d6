import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type EmbeddedPostgres, startEmbeddedPostgres } from "@gate/shared/embedded-postgres";
import { createLogger } from "@gate/shared/logger";
import { beforeAll, describe, expect, test } from "vitest";
import { cleanUpLater, tempDir } from "../support/cleanup.ts";
import { isListening } from "../support/ports.ts";
import { connect, query } from "../support/postgres.ts";

const logger = createLogger({ level: "silent", format: "json" }, "test");

describe("the embedded Postgres, under a folder that only its owner may enter", () => {
  const home = tempDir();
  const dataDir = join(home, "with space", "データ");
  const lockFile = join(dataDir, "cluster/postmaster.pid");
  let server: EmbeddedPostgres;
  const start = async () => {
    server = await startEmbeddedPostgres({ dataDir, logger });
  };
  const sql = (text) => query({ connectionString: server.dsn("notes") }, text);

  beforeAll(async () => {
    await start();
    cleanUpLater(() => server.stop());
    expect(await server.ensureDatabase("notes")).toBe(true);
    await sql("create table notes as select 'Ångström' as body");
  });

  test("leaves the folders above it as private as they were", () => {
    expect([home, dataDir].map((folder) => statSync(folder).mode & 0o777)).toEqual([0o700, 0o700]);
    expect(readdirSync(dataDir)).toEqual(["cluster"]);
  });

  test("listens on loopback alone, and wants its password", async () => {
    expect(await sql("show listen_addresses")).toEqual([{ listen_addresses: "127.0.0.1" }]);
    const url = Object.assign(new URL(server.dsn("notes")), { password: "guess" });
    await expect(connect({ connectionString: url.href })).rejects.toMatchObject({ code: "28P01" });
  });

  test("creates a database once, whatever its name", async () => {
    const name = 'odd"; drop database notes; --';
    expect((await Promise.all([server.ensureDatabase(name), server.ensureDatabase(name)])).sort()).toEqual([
      false,
      true,
    ]);
    expect(await server.ensureDatabase("notes")).toBe(false);
  });

  test("folds the case of any letter", async () => {
    expect(await sql("select body from notes where body ilike 'åNGSTRÖM'")).toHaveLength(1);
  });

  test("refuses a second server on the same folder, and keeps running", async () => {
    await expect(startEmbeddedPostgres({ dataDir, logger })).rejects.toThrow(/in use by process \d+/);
    expect(await sql("table notes")).toHaveLength(1);
  });

  test("keeps its data when the server is killed", async () => {
    process.kill(Number.parseInt(readFileSync(lockFile, "utf8"), 10), "SIGKILL");
    await server.stop();
    await start();
    expect(await sql("table notes")).toEqual([{ body: "Ångström" }]);
  });

  test("removes what a killed first start left behind", async () => {
    await server.stop();
    mkdirSync(join(dataDir, "incomplete-abc123/cluster"), { recursive: true });
    await start();
    expect(readdirSync(dataDir)).toEqual(["cluster"]);
  });

  test("stops, and starts again past a lock whose pid is now another program's", async () => {
    const lock = readFileSync(lockFile, "utf8");
    await server.stop();
    expect(await isListening(Number(new URL(server.dsn("notes")).port))).toBe(false);
    writeFileSync(lockFile, lock.replace(/^\d+/, String(process.ppid)));
    await start();
    expect(await sql("table notes")).toHaveLength(1);
  });
});
