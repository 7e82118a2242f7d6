import { expect, test } from "vitest";
import type { Shared } from "./stack.ts";

export function queryCases(shared: Shared, dialect: string) {
  const db = () => shared.alice[dialect];
  const isMysql = dialect === "mysql";
  const batch = (...statements) => db().call("/batch", { statements });
  const add = (id: number) => db().statement("insert into notes values (?, 'x')", id);
  const notes = (id: number) => db().select("select id from notes where id = ?", id);

  test("a query binds its values, and a write gives its count", async () => {
    expect(await db().query("select id, name from customers where name = ?", "Zoë")).toMatchObject({
      columns: [
        { name: "id", type: isMysql ? "int" : "int4" },
        { name: "name", type: "varchar" },
      ],
      rows: [[3, "Zoë"]],
      row_count: 1,
    });
    expect(await db().select("select id from customers where name = ?", "' or ''='")).toEqual([]);
    expect(await db().query("update orders set note = note where id < ?", 12)).toMatchObject({
      columns: [],
      rows: [],
      row_count: 2,
    });
  });

  test("a procedure gives all that it returns", async () => {
    if (!isMysql)
      expect(await db().query("call double_it(?)", 4)).toMatchObject({ rows: [[8]], notices: ["doubling"] });
    for (const call of isMysql ? [["call both_lists(?)", 1], ["call both_lists(1)"]] : []) {
      const both = { columns: [{}, { masked: true }], rows: [["Ann", "[REDACTED]"]], more_results: [{ rows: [[10]] }] };
      expect(await db().query(...call)).toMatchObject(both);
      expect((await batch(db().statement(...call), { sql: "select 1" })).results).toMatchObject([
        both,
        { rows: [[1]] },
      ]);
    }
  });

  if (isMysql)
    test("a procedure that returns empty results without end is stopped", async () => {
      expect(await db().query("call endless()")).toMatchObject({
        status: 413,
        error: { message: expect.stringContaining("further results") },
      });
    });

  test("read_only refuses a long statement in the words by which callers know to ask for consent", async () => {
    for (const length of [1, 40_000]) {
      const sql = `insert into notes values (7, '${"x".repeat(length)}')`;
      expect((await db().call("/query", { sql, read_only: true })).error.message).toContain(
        "request is for reading only",
      );
    }
  });

  test("the database's errors keep their codes", async () => {
    const cases = [
      ["select nothing_here from orders", 400, isMysql ? "1054" : "42703"],
      ["selec 1", 400, isMysql ? "1064" : "42601"],
      ["select 1; select 2", 400, isMysql ? "1064" : "42601"],
      ["insert into orders (id) values (10)", 409, isMysql ? "1062" : "23505"],
    ];
    for (const [sql, status, code] of cases)
      expect(await db().query(sql), sql).toMatchObject({ status, error: { code } });
    expect((await db().query("select ?, ?", 1)).status).toBe(400);
  });

  test("a bad request is told what is wrong", async () => {
    const cases = [
      ["/query", "{", 400, /not valid JSON/],
      ["/query", { sql: 1 }, 400, /^sql:/],
      ["/query", { sql: "select 1", param: [] }, 400, /param/],
      ["/query", { sql: "select 1\0" }, 400, /NUL/],
      ["/query", { sql: "begin" }, 400, /as a batch/],
      ["/query", "[".repeat(100_000), 400, /data_api_nesting/],
      ["/query", Buffer.from('{"sql": "select \'\xe9\'"}', "latin1"), 400, /UTF-8/],
      ["/query", " ".repeat(1024 * 1024 + 1), 413, /data_api_body_size/],
      ["/query", undefined, 405, /POST/],
      ["/batch", { statements: Array(101).fill({ sql: "select 1" }) }, 413, /data_api_statements/],
      ["/other", {}, 404, /\/query/],
    ];
    for (const [path, body, status, message] of cases)
      expect(await db().call(path, body)).toMatchObject({ status, error: { message: expect.stringMatching(message) } });
    for (const encoding of ["utf8", "utf16le"])
      expect(await db().rows("/query", Buffer.from('\ufeff{"sql": "select \'é\'"}\r\n', encoding))).toEqual([["é"]]);
  });

  test("a batch is all or nothing, and names the statement that failed", async () => {
    const done = await batch(add(1), db().statement("select id from notes where id = ?", 1));
    expect(done.results).toMatchObject([{ row_count: 1 }, { rows: [[1]] }]);
    const spoilers = [
      [add(1), 409],
      [{ sql: "drop table notes" }, 403],
      [{ sql: "commit" }, 400],
    ];
    if (isMysql) spoilers.push([{ sql: "create table commits_first (a int)" }, 400]);
    for (const [spoiler, status] of spoilers) {
      expect(await batch(add(2), spoiler, add(3))).toMatchObject({ status, error: { statement: 1 } });
      expect(await notes(2)).toEqual([]);
    }
  });

  test("connections are reused, and nothing of a request is left on them", async () => {
    const own = (await shared.stack.addCaller(`tidy-${dialect}`))[dialect];
    const id = isMysql ? "connection_id()" : "pg_backend_pid()";
    const state = isMysql
      ? "select @kept, is_used_lock('kept'), @@time_zone, @@character_set_results, (select count(*) from orders), database()"
      : `select current_setting('app.kept', true), current_setting('timezone'), (select count(*) from orders),
          (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid())`;
    const fresh = await own.select(state);
    const leaving = isMysql
      ? ["select @kept := 1", "select get_lock('kept', 0)", "set time_zone = '+05:00', names latin1", "use mysql"]
      : ["select set_config('app.kept', '1', false)", "select pg_advisory_lock(1)", "set timezone = 'Asia/Tokyo'"];
    const seen = [];
    for (const sql of [...leaving, "create temporary table orders (id int)"]) {
      await own.select(sql);
      // As many at once as there may be connections, so that one of them meets the connection that was used.
      for (const rows of await Promise.all([1, 2, 3, 4].map(() => own.select(state)))) expect(rows, sql).toEqual(fresh);
    }
    for (const rows of await Promise.all(Array.from({ length: 30 }, () => own.select(`select ${id}`))))
      seen.push(rows[0][0]);
    expect(new Set(seen).size).toBeLessThanOrEqual(4);
  });
}
