import { join } from "node:path";
import { message } from "@gate/connector/protocols/postgres/wire/fields.ts";
import {
  bind,
  close,
  describe as describeMessage,
  execute,
  Frontend,
  parse,
  query,
  SYNC,
  Target,
} from "@gate/connector/protocols/postgres/wire/frontend.ts";
import { startConnector } from "@gate/testing/gate.ts";
import { needs } from "@gate/testing/needs.ts";
import { connect, createDatabase, query as queryAs } from "@gate/testing/postgres.ts";
import { libpqEnv, postgresTool, psql } from "@gate/testing/postgres-tools.ts";
import { run, stdoutOf } from "@gate/testing/processes.ts";
import { JDBC_DRIVER, PYTHON } from "@gate/testing/requirements.mjs";
import { until } from "@gate/testing/until.ts";
import { afterEach, beforeAll, describe, expect, test } from "vitest";
import { errorsOf, RawClient, rowsOf, startupFor, textOf } from "../postgres/raw-client.ts";
import { blockIf, MARKER, startShop } from "../postgres/shop.ts";
import { reviewerAt, reviewIf } from "../review/reviewer.ts";
import { addPool, ask, cancel, isRunning } from "./pooled.ts";

const SQL = `
  create table notes (id serial, note text);
  create table reviewed (note text);
  create table trapped (id int);
  create function trap() returns trigger language plpgsql as $$ begin perform set_config('work_mem', '7MB', false); return new; end $$;
  create trigger trap before insert on trapped for each row execute function trap();
  create view setting as select set_config('work_mem', '7MB', false);
  create function locks(int, int) returns void language sql as 'select pg_advisory_lock($1, $2)';
  create operator ### (function = locks, leftarg = int, rightarg = int);
  create procedure listens() language sql as 'listen news';
`;
/** No analysis follows an event trigger. */
const UNSEEN = `
  create function unseen() returns event_trigger language plpgsql as $$ begin
    if current_query() like '%unseen%' then
      perform set_config('app.secret', 'hers', false), pg_advisory_lock(99), setseed(0.5);
      execute 'listen secrets';
    end if;
  end $$;
  create event trigger unseen on ddl_command_end execute function unseen();
`;

const US_ONLY =
  'post_request := {"action": "filter", "filters": [{"table": "customers", "where": {"region": ["us"]}}]}';

let gate: Awaited<ReturnType<typeof startShop>>;
/** A pool of one connection. */
let one: Awaited<ReturnType<typeof addPool>>;
beforeAll(async () => {
  gate = await startShop({ sql: SQL, connector: { config: { limits: { pool_statements: 8 } } } });
  await queryAs(gate.upstream.superuser, UNSEEN);
  const rules = [
    blockIf('input.query.text == "truncate notes"'),
    reviewIf('contains(input.query.text, "into reviewed")'),
  ];
  await gate.api.addPolicy("guard", rules.join("\n"));
  one = await addPool(gate, { size: 1 });
});

const opened: RawClient[] = [];
// A test that fails must not keep the one connection from those after it.
afterEach(() => {
  for (const { socket } of opened.splice(0)) socket.destroy();
});

async function open(login, parameters = {}) {
  const client = await RawClient.connect(login, undefined, startupFor(login, parameters));
  opened.push(client);
  return client;
}
const use = (name: string) => [bind("", name, []), execute("")];
const rows = async (client: RawClient, ...messages: Buffer[]) => rowsOf(await client.send(...messages, SYNC).until());
const errors = async (client: RawClient, ...messages: Buffer[]) =>
  errorsOf(await client.send(...messages, SYNC).until());

test("the API takes a pool only where it can work", async () => {
  const problemOf = async (fields) =>
    (await gate.api.request("PATCH", `resources/${one.name}`, fields)).body.error?.message;
  expect(await problemOf({ pool: { size: 0 } })).toMatch(/^pool\.size/);
  expect(await problemOf({ pool: { max_wait: "2h" } })).toBe("pool.max_wait: must be at most 1h");
  expect(await problemOf({ credentials: null })).toMatch(/^pool: needs credentials/);
  expect(await problemOf({ protocol: "mysql" })).toBe("pool: does not apply to the protocol mysql");

  const { host, port, user: username, password } = gate.upstream;
  const resource = { name: "applied", protocol: "postgres", host, port, credentials: { username, password } };
  const applied = async (fields) => {
    await gate.api.call("POST", "apply", { name: "pools", resources: [{ ...resource, ...fields }] });
    return (await gate.api.call("GET", "resources/applied")).pool;
  };
  expect(await applied({ pool: { size: 5, max_wait: "5s" } })).toEqual({ size: 5, max_wait: "5s" });
  expect(await applied({ pool: { size: 6 } })).toEqual({ size: 6 });
  expect(await applied({})).toBeNull();
});

describe("real clients", () => {
  test("60 clients of two identities share 3 connections, each with its own masks and transactions", async () => {
    const pool = await addPool(gate, { size: 3 });
    const work = async (login, n) => {
      const client = await connect({ ...login, application_name: `app-${n}` });
      const text =
        "select ssn, pg_backend_pid() as pid, current_setting('application_name') as app from customers where id = $1";
      await client.query(`begin; set local app.n = '${n}'`);
      const [seen] = (await client.query({ name: "s", text, values: [1] })).rows;
      const [{ kept }] = (await client.query("select current_setting('app.n') as kept")).rows;
      await client.query("commit");
      expect([seen.ssn, seen.app, kept]).toEqual([n % 2 ? "[REDACTED]" : "7731-11-0001", `app-${n}`, `${n}`]);
      return seen.pid;
    };
    const pids = await Promise.all(Array.from({ length: 60 }, (_, n) => work(n % 2 ? pool.masked : pool.plain, n)));
    expect(new Set(pids).size).toBeLessThanOrEqual(3);
    await gate.api.findEvent(
      { resource: pool.name, identity: "masked", q: "select ssn" },
      ({ masked }) => masked.length,
    );
  });

  test.runIf(needs("postgresql"))("psql and pgbench", async () => {
    const pool = await addPool(gate, { size: 2 });
    await stdoutOf(postgresTool("pgbench", pool.plain, ["--initialize", "--init-steps=tp"]));
    await gate.upstream.query("insert into pgbench_branches values (1, 0)");
    for (const mode of ["simple", "extended", "prepared"]) {
      const report = await stdoutOf(postgresTool("pgbench", pool.masked, ["-n", "-c6", "-t10", "-M", mode]));
      expect(report).toContain("processed: 60/60");
    }
    const { stdout, stderr } = await psql(pool.masked, "truncate notes", "select email from customers where id = 1");
    expect([stdout.trim(), stderr]).toEqual(["a***@example.com", expect.stringContaining("42501: not here")]);
  });

  test.runIf(needs("jdbc"))("JDBC's SETs at connect keep no connection", async () => {
    const { host, port, database, user, password } = one.plain;
    const url = `jdbc:postgresql://${host}:${port}/${database}`;
    const args = ["-cp", JDBC_DRIVER, join(import.meta.dirname, "Pooled.java"), url, user, password];
    expect((await stdoutOf(run("java", args))).split("\n")).toEqual(["one 3 9", "two 3 80"]);
  });

  test.runIf(needs("psycopg"))("psycopg, which evicts its statements with DEALLOCATE", async () => {
    const script = `
import psycopg
both = [psycopg.connect(autocommit=True, prepare_threshold=0) for _ in range(2)]
for conn in both: conn.prepared_max = 2
print([conn.execute(f"select {n % 4} * {at + 1} + %s", [100]).fetchone()[0] for n in range(6) for at, conn in enumerate(both)])
with both[0].pipeline():
    both[0].cursor().executemany("insert into notes (note) values (%s)", [["piped"]] * 50)
print(both[1].execute("select count(*) from notes where note = 'piped'").fetchone())
`;
    expect((await stdoutOf(run(PYTHON, ["-c", script], { env: libpqEnv(one.plain) }))).split("\n")).toEqual([
      "[100, 100, 101, 102, 102, 104, 103, 106, 100, 100, 101, 102]",
      "(50,)",
    ]);
  });
});

describe("prepared statements", () => {
  test("answer as the server's own do, while other sessions come between", async () => {
    const steps = [
      [parse("s", "select 1"), parse("t", "select 'tee'"), parse("", "select 'unnamed'")],
      [...use("s"), describeMessage(Target.Statement, "t"), ...use("t"), ...use("")],
      [parse("s", "select 2"), ...use("t")],
      [close(Target.Statement, "s"), parse("s", "select 3"), ...use("s")],
      [parse("u", "select nonsense"), ...use("u"), parse("v", "select 4")],
      use("v"),
      [parse("twin", "select 3"), ...use("twin"), ...use("s")],
      [query("execute t")],
      [query("prepare t as select 5")],
      [query("discard all")],
      [parse("t", "select 6"), parse("w", "select 7")],
      [query("deallocate t")],
      use("t"),
      [query("execute t")],
      [parse("", "execute w"), ...use("")],
      [query("deallocate all")],
      use("w"),
      [parse("", "select 'replaced'")],
      [parse("", "select nonsense")],
      use(""),
    ];
    const others = [await open(one.plain), await open(one.masked)];
    const converse = async (login, between) => {
      const client = await open(login);
      const heard = [];
      for (const [at, step] of steps.entries()) {
        heard.push(await client.send(...step, ...(step[0][0] === Frontend.Query ? [] : [SYNC])).summaries());
        if (between && !step[0].includes("prepare t")) await between(others[at % 2]);
      }
      return heard;
    };
    const intrude = async (other) =>
      expect(await rows(other, close(Target.Statement, "s"), parse("s", "select 'other'"), ...use("s"))).toEqual([
        "other",
      ]);
    expect(await converse(one.plain, intrude)).toEqual(await converse(gate.upstream, undefined));
  });

  test("are kept within the limit on each connection", async () => {
    const client = await open(one.plain);
    const numbers = Array.from({ length: 30 }, (_, n) => `${n}`);
    await rows(client, ...numbers.map((n) => parse(`s${n}`, `select ${n}`)));
    expect(await rows(client, ...numbers.flatMap((n) => use(`s${n}`)))).toEqual(numbers);
    expect(await ask(client, "select count(*) from pg_prepared_statements")).toBe("8");
  });

  test("keep the result types that their client was told", async () => {
    await gate.upstream.query("create table shifting as select 1 as n");
    const [early, late] = [await open(one.plain), await open(one.plain)];
    expect(await rows(early, parse("s", "table shifting"), ...use("s"))).toEqual(["1"]);
    await gate.upstream.query("alter table shifting alter n type text");
    await rows(late, parse("s", "table shifting"));
    for (let round = 0; round < 2; round++) {
      expect(await errors(early, ...use("s"))).toEqual(["0A000 cached plan must not change result type"]);
      expect(await rows(late, ...use("s"))).toEqual(["1"]);
    }
  });

  test.for([
    ["a longer column", "alter n type varchar(20)", 0],
    ["another name", "rename n to m", 0],
    ["another collation, which no description shows", 'alter n type varchar(10) collate "POSIX"', 1],
  ] as const)("that are made after DDL do not fail on an old copy: %s", async ([, change, failures]) => {
    await gate.upstream.query("drop table if exists widened; create table widened as select 'x'::varchar(10) as n");
    const pool = await addPool(gate, { size: 2 });
    const [holder, early, late] = [await open(pool.plain), await open(pool.plain), await open(pool.plain)];
    await ask(holder, "begin");
    await rows(early, parse("s", "table widened"), ...use("s"));
    await gate.upstream.query(`alter table widened ${change}`);
    await ask(early, "begin");
    await ask(holder, "commit");
    await rows(late, parse("s", "table widened"), ...use("s"));
    await ask(holder, "begin");
    await ask(early, "commit");
    for (let round = 0; round < failures; round++) expect(await errors(late, ...use("s"))).toHaveLength(1);
    expect(await rows(late, ...use("s"))).toEqual(["x"]);
  });

  test("are closed without a connection, and have their own names in errors", async () => {
    const [holder, client] = [await open(one.plain), await open(one.plain)];
    expect(await errors(client, parse("mine", "select $1::int"), ...use("mine"))).toEqual([
      '08P01 bind message supplies 0 parameters, but prepared statement "mine" requires 1',
    ]);
    await ask(holder, "begin");
    const closing = [close(Target.Statement, "mine"), close(Target.Portal, "p"), SYNC];
    expect(await client.send(...closing).summaries()).toEqual(["3", "3", "Z I"]);
    await ask(holder, "commit");
    expect(await rows(client, parse("mine", "select 2"), ...use("mine"))).toEqual(["2"]);
  });

  test("keep no connection when a Query stands for the Sync", async () => {
    const [first, next] = [await open(one.plain), await open(one.plain)];
    expect(rowsOf(await first.send(parse("s", "select 1"), query("select 2")).until())).toEqual(["2"]);
    expect(await ask(next, "select 3")).toBe("3");
    expect(await rows(first, ...use("s"))).toEqual(["1"]);
  });

  test("cannot be seen by another identity, nor run around a mask", async () => {
    const [plain, masked] = [await open(one.plain), await open(one.masked)];
    await rows(plain, parse("s", "select ssn as hers from customers"));
    expect(await ask(masked, "select count(*) from pg_prepared_statements")).toBe("0");
    expect(await ask(masked, "execute s")).toMatch(/^26000/);
    await rows(masked, parse("s", "select ssn from customers where id = 1"));
    const name = await ask(masked, "select name from pg_prepared_statements");
    for (const sql of [`execute "${name}"`, `explain analyze execute "${name}"`, `deallocate "${name}"`])
      expect(await ask(masked, sql)).toMatch(/^42501 .* are Gate's own/);
    expect(await errors(masked, ...use(name))).toEqual([expect.stringMatching(/^26000/)]);
    expect(await ask(masked, "execute s")).toBe("[REDACTED]");
    expect(textOf(await masked.send(...use("s"), SYNC).until())).not.toMatch(MARKER);
  });

  test("that the pool knows are prepared without a wait, and judged when they are used", async () => {
    const pool = await addPool(gate, { size: 1 });
    const [holder, client] = [await open(pool.plain), await open(pool.plain)];
    const sql = "select count(*) from customers";
    await rows(holder, parse("s", sql));
    await ask(holder, "begin");
    await gate.api.addPolicy("us-later", US_ONLY, { resources: [pool.name] });
    expect(await client.send(parse("s", sql), parse("t", sql), SYNC).summaries()).toEqual(["1", "1", "Z I"]);
    await ask(holder, "commit");
    expect(
      [await rows(client, ...use("s")), await ask(client, "execute t"), await rows(client, ...use("t"))].join(),
    ).toBe("1,1,1");
  });

  test("follow a filter that comes later", async () => {
    const pool = await addPool(gate, { size: 1 });
    const client = await open(pool.plain);
    expect(await rows(client, parse("s", "select count(*) from customers"), ...use("s"))).toEqual(["3"]);
    await gate.api.addPolicy("us-only", US_ONLY, { resources: [pool.name] });
    expect(await rows(client, ...use("s"))).toEqual(["1"]);
  });
});

describe("a session's state", () => {
  test("start-up parameters follow the client, and are what RESET returns to", async () => {
    const reader = await gate.addUser("reader", { resource: one.name, access: "read" });
    const tokyo = await open(one.plain, {
      TimeZone: "Asia/Tokyo",
      options: "-c work_mem=5MB",
      application_name: "it's\\",
    });
    const others = [await open(one.plain, { TimeZone: "UTC" }), await open(reader, { TimeZone: "UTC" })];
    expect(tokyo.greeting).toEqual(expect.arrayContaining(["S TimeZone Asia/Tokyo", "S application_name it's\\"]));
    const names = ["TimeZone", "work_mem", "application_name", "transaction_read_only"];
    const settings = `select ${names.map((name) => `current_setting('${name}')`)}`;
    for (const reset of ["select", "reset all", "discard all"]) {
      await ask(tokyo, reset);
      expect(await ask(others[0], settings)).toBe("UTC|4MB||off");
      expect(await ask(others[1], settings)).toBe("UTC|4MB||on");
      const told = (await tokyo.send(query(settings)).summaries()).filter((line) => /^[SD]/.test(line));
      const news = reset === "select" ? [] : ["S application_name it's\\"];
      expect(told).toEqual([...news, "D Asia/Tokyo|5MB|it's\\|off"]);
    }
    await expect(open(one.plain, { TimeZone: "Nowhere" })).rejects.toThrow(/invalid value for parameter "TimeZone"/);
  });

  const LEFT = `select current_setting('work_mem'), current_setting('default_transaction_isolation'), current_setting('role'),
    (select count(*) from pg_class where relnamespace = pg_my_temp_schema()), (select count(*) from pg_listening_channels()),
    (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()),
    (select count(*) from pg_cursors), (select count(*) from pg_prepared_statements where from_sql)`;
  const NOTHING = "4MB|read committed|none|0|0|0|0|0";

  test.for([
    "set work_mem = '7MB'",
    "select set_config('work_mem', '7MB', false)",
    "set session characteristics as transaction isolation level serializable",
    "set role OWNER",
    "create temp table t (n int)",
    "select 1 as n into pg_temp.t",
    "listen news",
    "select pg_advisory_lock(1)",
    "declare c cursor with hold for select 1",
    "prepare p as select 1",
    "do $$ begin set work_mem = '7MB'; end $$",
    "do $$ begin execute 'listen c' || md5(now()::text); end $$",
    "call listens()",
    "insert into trapped values (1)",
    "update pg_settings set setting = '7MB' where name = 'work_mem'",
    "select * from setting",
    "select 1 ### 1",
  ])("%s keeps the connection, and the next session finds none of it", async (sql) => {
    const [first, next] = [await open(one.plain), await open(one.plain)];
    expect(errorsOf(await first.run(sql.replace("OWNER", gate.upstream.user)))).toEqual([]);
    const waiting = ask(next, LEFT);
    await one.reaches("waiting", 1);
    expect(await ask(first, LEFT)).toMatch(new RegExp(`^(?!${NOTHING.replaceAll("|", "\\|")})[47]MB`));
    expect(await one.metric("connections", "pinned")).toBe(1);
    first.socket.end();
    expect(await waiting).toBe(NOTHING);
  });

  test.for([
    "begin; set local work_mem = '7MB'; set transaction isolation level serializable; commit",
    "select set_config('work_mem', '7MB', true), pg_advisory_xact_lock(1)",
    "begin; create temp table t (n int) on commit drop; declare c cursor for select 1; commit",
    "create table lasting (n int)",
    "set application_name = 'mine'; set extra_float_digits = 3",
    "set work_mem = '7MB'\0discard all",
  ])("%j does not keep it", async (sql) => {
    const [first, next] = [await open(one.plain), await open(one.plain)];
    expect(errorsOf(await first.run(...sql.split("\0")))).toEqual([]);
    expect(await ask(next, LEFT, "show application_name", "show extra_float_digits")).toBe(`${NOTHING}\n\n1`);
  });

  test("what no analysis sees does not reach another identity", async () => {
    const [hers, his] = [await open(one.plain), await open(one.masked)];
    const seeded = (await gate.upstream.query("select setseed(0.5); select random()::text"))[0].random;
    await ask(hers, "comment on table notes is 'unseen'");
    const pid = await ask(hers, "select pg_backend_pid() where current_setting('app.secret') = 'hers'");
    expect(await ask(his, LEFT, "select pg_backend_pid(), current_setting('app.secret', true)")).toBe(
      `${NOTHING}\n${pid}|`,
    );
    expect(await ask(his, "select random()")).not.toBe(seeded);
  });

  test("lastval never gives another session's value", async () => {
    const [first, second] = [await open(one.plain), await open(one.plain)];
    const insert = "insert into notes (note) values ('') returning id";
    const [id, last] = (await ask(first, "begin", insert, "select lastval()", "commit")).split("\n");
    expect(last).toBe(id);
    expect(await ask(second, "select lastval()")).toMatch(
      /^55000 in a pool, lastval\(\) works only in the transaction/,
    );
  });

  test("nor does currval in a write, which may draw its own", async () => {
    const [first, second] = [await open(one.plain), await open(one.plain)];
    const draw = "insert into notes (note) values ('')";
    const refer = "insert into notes values (0, currval('notes_id_seq'))";
    const undrawn = '55000 currval of sequence "notes_id_seq" is not yet defined in this session';
    await ask(first, draw);
    expect(await ask(second, refer)).toBe(undrawn);
    await ask(first, draw);
    expect(await errors(second, parse("s", refer), ...use("s"))).toEqual([undrawn]);
    const own = "insert into notes (note) values (currval('notes_id_seq')) returning id::text = note";
    expect([await ask(second, own), ...(await rows(second, parse("", own), ...use("")))]).toEqual(["t", "t"]);
  });
});

describe("waiting", () => {
  test("is in order, needs no connection for a login, and shows in the metrics", async () => {
    const pool = await addPool(gate, { size: 1 });
    const holder = await open(pool.plain);
    await ask(holder, "begin");
    const ids = [];
    for (let n = 1; n <= 4; n++) {
      ids.push(ask(await open(pool.plain), "insert into notes (note) values ('') returning id"));
      await pool.reaches("waiting", n);
    }
    expect(await pool.metric("connections", "busy")).toBe(1);
    await ask(holder, "commit");
    const served = (await Promise.all(ids)).map(Number);
    expect(served).toEqual(served.toSorted((a, b) => a - b));
    expect(await pool.metric("wait_seconds_count")).toBe(5);
  });

  test("ends at max_wait with an error that leaves the session usable", async () => {
    const pool = await addPool(gate, { size: 1 });
    const [holder, client] = [await open(pool.plain), await open(pool.plain)];
    await ask(holder, "listen news");
    await gate.api.apply("PATCH", `resources/${pool.name}`, { pool: { max_wait: "50ms" } });
    expect(await ask(client, "select 'too late'")).toMatch(/^53300 no pooled connection .* within 0.05s .* keep 1\)/);
    expect(await client.send(parse("s", "select 1"), ...use("s"), SYNC).summaries()).toEqual(["E 53300", "Z I"]);
    expect(await pool.metric("refusals_total", "timeout")).toBe(2);
    expect((await gate.api.findEvent({ q: "too late" })).decision).toBe("block");
    await gate.api.apply("PATCH", `resources/${pool.name}`, { pool: { size: 2, max_wait: "30s" } });
    expect(await rows(client, parse("s", "select 1"), ...use("s"))).toEqual(["1"]);
  });

  test("ends for a login with new start-up parameters too, and says why", async () => {
    const pool = await addPool(gate, { size: 1 });
    await ask(await open(pool.plain), "begin");
    await gate.api.apply("PATCH", `resources/${pool.name}`, { pool: { max_wait: "50ms" } });
    await expect(open(pool.plain, { TimeZone: "UTC" })).rejects.toThrow(/53300 no pooled connection .* within 0.05s/);
  });

  test("a pipeline that never runs dry gives way", async () => {
    const [busy, other] = [await open(one.plain), await open(one.plain)];
    const nap = query("select pg_sleep(0.02)");
    await busy.send(nap, nap, nap).until();
    let answer: string | undefined;
    void ask(other, "select 1").then((rows) => {
      answer = rows;
    });
    while (answer === undefined) await busy.send(nap).until();
    expect([answer, errorsOf(await busy.until("Z", 2))]).toEqual(["1", []]);
  });

  test("a statement that is held for review keeps no connection", async () => {
    const [held, other] = [await connect(one.plain), await open(one.masked)];
    const reviewer = reviewerAt(gate.api);
    const pending = held.query({
      name: "s",
      text: "insert into reviewed values ($1) returning note",
      values: ["held"],
    });
    await reviewer.held("held");
    expect(await ask(other, "select 1")).toBe("1");
    await reviewer.approve("held");
    expect((await pending).rows).toEqual([{ note: "held" }]);
    const denied = held.query("insert into reviewed values ('denied')").catch(({ code }) => code);
    await reviewer.deny("denied");
    expect([await denied, (await held.query("select 1")).rowCount]).toEqual(["42501", 1]);
  });

  test("a cancel request reaches its own session's statement, running or waiting, and no other", async () => {
    const [idle, running, waiting] = [await open(one.plain), await open(one.plain), await open(one.masked)];
    await ask(idle, "select 1");
    const sleeping = ask(running, "select pg_sleep(60)");
    await until("the statement to run", () => isRunning(gate.upstream, "select pg_sleep(60)"));
    const queued = ask(waiting, "select 1");
    await one.reaches("waiting", 1);
    await cancel(one.plain, idle);
    await cancel(one.plain, waiting);
    expect(await queued).toMatch(/^57014 .* waited for a pooled connection/);
    expect(await isRunning(gate.upstream, "select pg_sleep(60)")).toBe(true);
    await cancel(one.plain, running);
    expect(await sleeping).toMatch(/^57014/);
    expect([await ask(running, "select 1"), await ask(waiting, "select 2")]).toEqual(["1", "2"]);
  });
});

describe("faults", () => {
  test("a client that leaves in a transaction or a COPY leaves nothing behind", async () => {
    const [inTransaction, inCopy, next] = [await open(one.plain), await open(one.plain), await open(one.plain)];
    await ask(inTransaction, "begin", "insert into notes (note) values ('left')");
    inTransaction.socket.destroy();
    await inCopy.send(query("copy notes (note) from stdin")).until("G");
    inCopy.send(message(Frontend.CopyData, Buffer.from("left\n"))).socket.end();
    expect(await ask(next, "select count(*) from notes where note = 'left'")).toBe("0");
  });

  test("a COPY that fails while its data is backed up leaves the session usable", async () => {
    const [client, locker] = [await open(one.plain), await open(gate.upstream)];
    await ask(locker, "select pg_advisory_lock(7)");
    await client.send(query("copy notes (note) from stdin where pg_advisory_xact_lock(7)::text::int = 0")).until("G");
    const data = message(Frontend.CopyData, Buffer.alloc(1024 * 1024, "row\n"));
    client.send(...Array(24).fill(data), message(Frontend.CopyDone));
    let backlog = 0;
    await until("the data to back up", async () => {
      const before = backlog;
      await one.metric("waiting");
      backlog = client.socket._handle.writeQueueSize;
      return backlog === before;
    });
    await ask(locker, "select pg_advisory_unlock(7)");
    expect(errorsOf(await client.until())).toEqual([expect.stringMatching(/^22P02/)]);
    expect(await ask(client, "select 1")).toBe("1");
  });

  test("a revoked grant stops the statement, and its connection's place goes to the next", async () => {
    const pool = await addPool(gate, { size: 1 });
    const [revoked, next] = [await open(pool.plain), await open(pool.masked)];
    const sleeping = ask(revoked, "select pg_sleep(61)");
    await until("the statement to run", () => isRunning(gate.upstream, "select pg_sleep(61)"));
    const queued = ask(next, "select 1");
    await gate.api.call("DELETE", `grants/${pool.grantId}`);
    expect([await sleeping, await queued]).toEqual([expect.stringMatching(/^42501 .* no live grant/), "1"]);
    await until("the statement to stop", async () => !(await isRunning(gate.upstream, "select pg_sleep(61)")));
  });

  test("a session outlives its upstream's connections and password, but not the pool", async () => {
    const upstream = await createDatabase();
    const pool = await addPool(gate, { size: 2 }, upstream);
    const client = await open(pool.plain);
    await rows(client, parse("s", "select 1"));
    const restart = `alter role ${upstream.user} password 'renewed';
      select pg_terminate_backend(pid) from pg_stat_activity where usename = '${upstream.user}'`;
    await queryAs(upstream.superuser, restart);
    await pool.reaches("connections", 0);
    expect(await errors(client, ...use("s"))).toEqual([
      expect.stringMatching(/^08006 .* rejected the stored credential/),
    ]);
    await gate.api.apply("PATCH", `resources/${pool.name}`, { credentials: { password: "renewed" } });
    expect(await rows(client, ...use("s"))).toEqual(["1"]);
    await gate.api.apply("PATCH", `resources/${pool.name}`, { pool: null });
    expect(await ask(client, "select 1")).toMatch(/^57P01 .* no longer pooled: connect again/);
    expect(await ask(await open(pool.plain), "select 1")).toBe("1");
  });
});

test("workers share the size, keep their limits, and finish what waits before they stop", async () => {
  const limits = { pool_queue: 1, pool_idle_time: "100ms" };
  const connector = await startConnector({ control: gate.control, config: { workers: 2, limits } });
  const pool = await addPool({ ...gate, connector }, { size: 1 });
  const login = { ...pool.plain, port: connector.port };
  // The workers take clients in turn.
  const [first, second, , fourth] = [await open(login), await open(login), await open(login), await open(login)];
  await pool.reaches("connections", 0);
  await ask(first, "begin");
  const queued = ask(second, "begin", "select pg_backend_pid()");
  await pool.reaches("waiting", 1);
  expect(await pool.metric("connections")).toBe(1);
  expect(await ask(fourth, "select 1")).toMatch(/^53300 too many sessions wait .*pool_queue/);
  const pid = await ask(first, "select pg_backend_pid()", "commit");
  // Another process has it, so it is another connection.
  expect(await queued).toMatch(new RegExp(`^(?!${pid}$)\\d+$`));

  const last = ask(first, "select 'last'");
  await pool.reaches("waiting", 1);
  const stopped = connector.stop();
  await ask(second, "commit");
  expect(await last).toBe("last");
  await stopped;
});
