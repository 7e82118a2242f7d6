import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type EmbeddedPostgres, startEmbeddedPostgres } from "@gate/shared/embedded-postgres";
import { locatePrograms, systemFolders } from "@gate/shared/embedded-postgres/programs";
import { createLogger } from "@gate/shared/logger";
import { beforeAll, describe, expect, test } from "vitest";
import { cleanUpLater, tempDir } from "../support/cleanup.ts";
import { needs } from "../support/needs.ts";
import { isListening } from "../support/ports.ts";
import { connect, query } from "../support/postgres.ts";
import { postgresFolder } from "../support/requirements.mjs";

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

describe("which Postgres runs", () => {
  const stub = (version) => {
    const folder = tempDir();
    chmodSync(folder, 0o755);
    writeFileSync(join(folder, "postgres"), `#!/bin/sh\necho "postgres (PostgreSQL) ${version}"\n`, { mode: 0o755 });
    return folder;
  };
  const clusterOf = (major) => tempDir({ PG_VERSION: `${major}\n` });

  test.runIf(needs("postgresql"))("the system's goes before the npm package's", async () => {
    expect(systemFolders()).toContain(postgresFolder());
    const { postgres } = await locatePrograms(tempDir(), undefined, systemFolders());
    expect(systemFolders()).toContain(dirname(postgres));
  });

  test("a new folder gets the first that is new enough, and an old folder the version that made it", async () => {
    const folders = [tempDir(), stub("14.9"), stub("18beta1"), stub("16.4 (Debian 16.4-1)")];
    expect(await locatePrograms(tempDir(), undefined, folders)).toMatchObject({ major: 18 });
    expect(await locatePrograms(clusterOf(16), undefined, folders)).toMatchObject({ major: 16 });
  });

  test("a folder whose version is gone says what to install", async () => {
    await expect(locatePrograms(clusterOf(16), undefined, [stub("18.1")])).rejects.toThrow(
      /made by Postgres 16.*install.*postgresql-16/,
    );
  });

  test("without one, the npm package's runs, and keeps its folder once the system has another", async () => {
    const dataDir = tempDir();
    for (const programFolders of [[], [stub("18.1")]]) {
      const server = await startEmbeddedPostgres({ dataDir, logger, programFolders });
      cleanUpLater(() => server.stop());
      const probe = "select current_setting('server_version') as version, lower('Å')";
      expect(await query({ connectionString: server.dsn("postgres") }, probe)).toEqual([
        { version: expect.stringMatching(/^17\./), lower: "å" },
      ]);
      await server.stop();
    }
  });
});
