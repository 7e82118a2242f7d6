import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir, tempFile } from "@gate/testing/cleanup.ts";
import { java } from "@gate/testing/java.ts";
import { needs } from "@gate/testing/needs.ts";
import { connect, createDatabase } from "@gate/testing/postgres.ts";
import { libpqEnv, postgresTool, psql, psqlSession } from "@gate/testing/postgres-tools.ts";
import { run, stdoutOf } from "@gate/testing/processes.ts";
import { JDBC_DRIVER, PYTHON } from "@gate/testing/requirements.mjs";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { blockIf, MARKER, startShop } from "./shop.ts";

let gate: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => {
  gate = await startShop();
  await gate.api.addPolicy("keep", blockIf('input.query.type == "drop"; "public.orders" in input.query.tables'));
});

describe.runIf(needs("postgresql"))("psql", () => {
  test("describes things as it does direct", async () => {
    const commands = [
      "\\d customers",
      "\\d+ contacts",
      "\\d+ staff",
      "\\dt",
      "\\df+",
      "\\dp",
      "\\dn+",
      "\\dT",
      "\\sf name_of",
      "\\dx",
      "\\dP",
    ];
    expect(await stdoutOf(psql(gate.masked, ...commands))).toBe(await stdoutOf(psql(gate.upstream, ...commands)));
  });

  test("cancels a query on Ctrl-C", async () => {
    const session = psqlSession(gate.plain);
    session.write("select pg_sleep(61);\n");
    await until(
      "the query to run",
      async () =>
        (
          await gate.upstream.query(
            "select from pg_stat_activity where query = 'select pg_sleep(61);' and wait_event = 'PgSleep'",
          )
        ).length,
    );
    session.child.kill("SIGINT");
    expect(await session.waitFor(/57014/)).toBeTruthy();
  });

  test("moves large objects by fast-path calls, which are judged", async () => {
    const [source, target] = [tempFile("in", "some bytes"), join(tempDir(), "out")];
    await stdoutOf(
      psql(
        gate.plain,
        `\\lo_import ${source}`,
        "select lo_from_bytea(4242, 'other bytes')",
        `\\lo_export 4242 ${target}`,
      ),
    );
    expect(readFileSync(target, "utf8")).toBe("other bytes");
    await gate.api.findEvent({ identity: "plain", q: '"lowrite"' });
    const reader = await gate.addUser("lo-reader", { access: "read" });
    expect((await psql(reader, `\\lo_import ${source}`)).stderr).toMatch(/42501.*reading only/);
  });

  test("masks in a client encoding whose characters contain a backslash's byte", async () => {
    await gate.upstream.query(
      "create table names (name text, email text); insert into names values ('表ソ', 'ソmarker@example.com')",
    );
    const file = join(tempDir(), "out");
    await stdoutOf(psql({ ...gate.masked, env: { PGCLIENTENCODING: "SJIS" } }, `\\copy names to ${file}`));
    expect(new TextDecoder("shift_jis").decode(readFileSync(file))).toBe("表ソ\tソ***@example.com\n");
  });
});

describe.runIf(needs("postgresql"))("pg_dump and pg_restore", () => {
  const dump = async (login, ...args) =>
    (await stdoutOf(postgresTool("pg_dump", login, ["--no-owner", ...args]))).replace(/^\\(un)?restrict .*$/gm, "");

  test("a read grant gives the same dump, and a mask a masked one", async () => {
    expect(await dump(await gate.addUser("backup", { access: "read" }))).toBe(await dump(gate.upstream));
    const masked = await dump(gate.masked, "--data-only", "--no-blobs");
    expect(masked).toContain("1\tAda Sample\ta***@example.com\t[REDACTED]\teu\t\\N\t1981-03-04");
    expect(masked).not.toMatch(MARKER);
  });

  test("a parallel dump restores through Gate", async () => {
    const folder = join(tempDir(), "dump");
    await dump(gate.plain, "--format=directory", "--jobs=2", `--file=${folder}`);
    const copy = await createDatabase();
    await gate.api.addResource("copy", copy);
    const restorer = await gate.addUser("restorer", { resource: "copy" });
    await stdoutOf(
      postgresTool("pg_restore", restorer, ["--no-owner", "--exit-on-error", "--jobs=2", "--dbname=copy", folder]),
    );
    expect(await dump(copy)).toBe(await dump(gate.upstream));
  });
});

describe.runIf(needs("postgresql"))("pgbench", () => {
  beforeAll(() => stdoutOf(postgresTool("pgbench", gate.masked, ["--initialize", "--quiet"])));

  test.for(["simple", "extended", "prepared"])("runs in %s mode", async (mode) => {
    const report = await stdoutOf(postgresTool("pgbench", gate.masked, ["-n", "-M", mode, "-c3", "-t30"]));
    expect(report).toContain("processed: 90/90");
  });
});

test.runIf(needs("psycopg"))("psycopg: binary results, pipelines, named cursors, COPY and notices", async () => {
  const script = `
import psycopg
with psycopg.connect(autocommit=True) as conn:
    print(conn.execute("select name, email, salary from customers where id = %b", [2], binary=True, prepare=True).fetchone())
    conn.execute("create temp table t (n int)")
    try:
        with conn.pipeline():
            conn.cursor().executemany("insert into t values (%s)", [[n] for n in range(500)])
            conn.execute("drop table orders")
    except psycopg.errors.InsufficientPrivilege as refusal:
        print(refusal, conn.execute("select count(*) from t").fetchone())
    with conn.transaction(), conn.cursor("named") as cursor:
        print(cursor.execute("select ssn from customers where id < %s", [3]).fetchall())
    with conn.cursor().copy("copy (select id, email, salary from customers where id = 1) to stdout (format binary)") as copy:
        copy.set_types(["int4", "text", "int4"])
        print(list(copy.rows()))
    conn.add_notice_handler(lambda notice: print(notice.message_primary))
    conn.execute("select shout('hello')")
`;
  expect((await stdoutOf(run(PYTHON, ["-c", script], { env: libpqEnv(gate.masked) }))).split("\n")).toEqual([
    "('Zoë Ångström', 'z***@example.org', None)",
    "not here (0,)",
    "[('[REDACTED]',), ('[REDACTED]',)]",
    "[(1, 'a***@example.com', None)]",
    "saw hello",
  ]);
});

test.runIf(needs("jdbc"))("JDBC: metadata, binary results, batches, savepoints, cursors and COPY", async () => {
  const { host, port, database, user, password } = gate.masked;
  const args = [
    "-cp",
    JDBC_DRIVER,
    join(import.meta.dirname, "Queries.java"),
    `jdbc:postgresql://${host}:${port}/${database}`,
    user,
    password,
  ];
  expect((await java(args)).split("\n")).toEqual([
    "keys id",
    "prepared a***@example.com null 1981-03-04",
    "batch 3000",
    "refused 42501",
    "cursor [REDACTED] 3001 [REDACTED] 3001 null 3001",
  ]);
});

describe("node-postgres", () => {
  test("named statements, parameters and start-up options", async () => {
    const client = await connect({ ...gate.masked, options: "-c statement_timeout=7s", application_name: "shop-app" });
    const select = {
      name: "by-id",
      text: "select email, current_setting('statement_timeout') as timeout from customers where id = $1",
    };
    for (const [id, email] of [
      [1, "a***@example.com"],
      [3, null],
    ]) {
      expect((await client.query({ ...select, values: [id] })).rows).toEqual([{ email, timeout: "7s" }]);
    }
  });

  test("large values and long results, masked and not", async () => {
    const client = await connect(gate.masked);
    const big = "x".repeat(5_000_000);
    expect((await client.query("select $1::text as big, ssn from customers where id = 1", [big])).rows).toEqual([
      { big, ssn: "[REDACTED]" },
    ]);
    expect((await client.query(`select '${big}' as big`)).rows[0].big).toBe(big);
    const { rows } = await client.query("select g, email from customers, generate_series(1, 50000) g where id = 1");
    expect([rows.length, rows.at(-1)]).toEqual([50_000, { g: 50_000, email: "a***@example.com" }]);
  });
});
