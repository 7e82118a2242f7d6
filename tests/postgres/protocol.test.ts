import { once } from "node:events";
import { int16, int32, message, string, value } from "@gate/connector/protocols/postgres/wire/fields.ts";
import {
  bind,
  close,
  describe as describeMessage,
  execute,
  FLUSH,
  Frontend,
  parse,
  query,
  SYNC,
  Target,
} from "@gate/connector/protocols/postgres/wire/frontend.ts";
import { cancelRequest } from "@gate/connector/protocols/postgres/wire/startup.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { errorsOf, openSocket, RawClient, rowsOf, startupFor, textOf } from "./raw-client.ts";
import { blockIf, MARKER, startShop } from "./shop.ts";

let gate: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => {
  gate = await startShop({ sql: "create table forbidden (id int); revoke all on forbidden from current_user;" });
  await gate.api.addPolicy("guard", blockIf('"public.forbidden" in input.query.tables'));
});

const run = (sql: string, ...values: string[]) => [
  parse("", sql),
  bind(
    "",
    "",
    values.map((one) => Buffer.from(one)),
  ),
  execute(""),
];
const data = (text: string) => message(Frontend.CopyData, Buffer.from(text));
const DONE = message(Frontend.CopyDone);
const TEMP = query("create temp table t (id int primary key)");

/** Each step is sent at once, and then read up to so many messages of a type. */
const CONVERSATIONS: Record<string, [Buffer[], string?, number?][]> = {
  "named statements and portals with row limits": [
    [
      [
        query("begin"),
        parse("s", "select id from orders order by 1"),
        describeMessage(Target.Statement, "s"),
        bind("p", "s", []),
        execute("p", 2),
        SYNC,
      ],
      "Z",
      2,
    ],
    [
      [
        describeMessage(Target.Portal, "p"),
        execute("p", 2),
        execute("p", 2),
        close(Target.Portal, "p"),
        execute("p"),
        SYNC,
      ],
    ],
  ],
  "Flush without Sync": [
    [[...run("select name from customers where id = $1", "1"), FLUSH], "C"],
    [[...run("select count(*) from contacts"), FLUSH], "C"],
    [[SYNC]],
  ],
  "an error skips to the next Sync, past a Query too": [
    [
      [...run("select 1 / 0"), ...run("select * from staff"), query("select 1"), SYNC, ...run("select 2"), SYNC],
      "Z",
      2,
    ],
  ],
  "a pipeline is one implicit transaction": [
    [
      [
        TEMP,
        ...run("insert into t values (1)"),
        ...run("select id from cards"),
        ...run("insert into t values (1)"),
        SYNC,
        query("table t"),
      ],
      "Z",
      3,
    ],
  ],
  "a name that is prepared twice keeps its first meaning": [
    [[parse("s", "select 1"), SYNC, parse("s", "select 2"), SYNC, bind("", "s", []), execute(""), SYNC], "Z", 3],
  ],
  "SQL and the protocol share their names": [
    [
      [
        query("prepare p as select 1"),
        bind("", "p", []),
        execute(""),
        SYNC,
        parse("q", "select 2"),
        SYNC,
        query("execute q"),
      ],
      "Z",
      4,
    ],
    [
      [
        query("begin; declare k cursor for select id from orders order by 1"),
        execute("k", 1),
        SYNC,
        query("deallocate all"),
        bind("", "q", []),
        SYNC,
      ],
      "Z",
      4,
    ],
  ],
  "empty and broken statements": [
    [[...run(""), SYNC, ...run("select 1; select 2"), SYNC, ...run("selec"), SYNC, bind("", "none", []), SYNC], "Z", 4],
  ],
  "statements that cannot run in a pipeline or after a query": [
    [
      [
        close(Target.Statement, "old"),
        ...run("vacuum orders"),
        SYNC,
        ...run("begin isolation level serializable"),
        SYNC,
      ],
      "Z",
      2,
    ],
    [
      [
        query("select 1"),
        query("rollback"),
        query("begin"),
        query("lock cards"),
        query("set transaction isolation level repeatable read"),
      ],
      "Z",
      5,
    ],
    [[query("rollback"), query("begin")], "Z", 2],
    [[query("set transaction isolation level serializable; select count(*) from contact_notes")]],
  ],
  "a pipeline goes on after COMMIT, and a batch may begin inside a transaction": [
    [[query("begin"), ...run("commit"), ...run("vacuum cards"), SYNC, query("begin")], "Z", 3],
    [[query("begin isolation level serializable; select count(*) from pg_am")]],
  ],
  "the unnamed statement survives a Sync and DEALLOCATE ALL, but not a Query": [
    [
      [
        parse("d", "deallocate all"),
        parse("", "select 1"),
        SYNC,
        bind("", "d", []),
        execute(""),
        bind("", "", []),
        execute(""),
        SYNC,
      ],
      "Z",
      2,
    ],
    [[query("select 2"), bind("", "", []), SYNC], "Z", 2],
  ],
  "COPY in, twice in one batch": [
    [[TEMP, query("copy t from stdin; copy t from stdin; select count(*) from t")], "G"],
    [[data("1\n"), DONE], "G"],
    [[data("2\n3"), data("\n"), DONE]],
  ],
  "COPY in through the extended protocol": [
    [[TEMP, ...run("copy t from stdin"), SYNC], "G"],
    [[data("1\n"), DONE, SYNC, query("table t")], "Z", 2],
  ],
  "COPY in that fails half-way, or is given up": [
    [[TEMP, ...run("copy t from stdin"), SYNC], "G"],
    [[data("1\nnonsense\n"), data("2\n"), DONE, SYNC, query("copy t from stdin")], "G"],
    [
      [message(Frontend.CopyFail, string("never mind")), ...run("copy missing from stdin"), SYNC, query("table t")],
      "Z",
      3,
    ],
  ],
  "COPY out through the extended protocol": [
    [
      [
        ...run("copy orders to stdout"),
        SYNC,
        ...run("copy (select 1 / (3 - g) from generate_series(1, 5) g) to stdout"),
        SYNC,
      ],
      "Z",
      2,
    ],
  ],
  "a fast-path call": [
    [[message(Frontend.FunctionCall, int32(870), int16(0), int16(1), value(Buffer.from("LOUD")), int16(0))]],
  ],
  "an encoding that changes in mid-pipeline": [
    [
      [
        ...run("set client_encoding = latin1"),
        parse("", Buffer.from("select id from customers where name like 'Zoë%'", "latin1")),
        bind("", "", []),
        execute(""),
        SYNC,
      ],
    ],
  ],
  "bytes that are not UTF-8": [[[query(Buffer.from("select '\xff'", "latin1"))]]],
};

async function converse(login, steps) {
  const client = await RawClient.connect(login);
  const heard = [];
  for (const [messages, type, count] of steps) heard.push(await client.send(...messages).summaries(type, count));
  return heard;
}

test.for(Object.keys(CONVERSATIONS))("Gate answers as the server does: %s", async (name) => {
  expect(await converse(gate.masked, CONVERSATIONS[name])).toEqual(await converse(gate.upstream, CONVERSATIONS[name]));
});

describe("through a pool", () => {
  let pooled;
  beforeAll(async () => {
    await gate.api.addResource("pooled", gate.upstream, { pool: { size: 50 } });
    await gate.api.apply("POST", "grants", { identity: "masked", resource: "pooled", access: "write" });
    pooled = { ...gate.masked, database: "pooled" };
  });

  test.for(Object.keys(CONVERSATIONS))("Gate answers as the server does: %s", async (name) => {
    expect(await converse(pooled, CONVERSATIONS[name])).toEqual(await converse(gate.upstream, CONVERSATIONS[name]));
  });
});

test("a refusal has the effects of the server's own error", async () => {
  // The server too refuses this table with 42501, though only when the statement runs.
  const steps = [
    [
      [TEMP, ...run("insert into t values (1)"), ...run("table forbidden"), ...run("select 1"), SYNC, query("table t")],
      "Z",
      3,
    ],
    [[query("begin"), query("table forbidden"), query("select 1"), query("commit")], "Z", 4],
  ];
  const withoutProgress = (heard) => heard.flat().filter((line) => line !== "1" && line !== "2" && line !== "T");
  expect(withoutProgress(await converse(gate.plain, steps))).toEqual(
    withoutProgress(await converse(gate.upstream, steps)),
  );
});

describe("a mask holds in the extended protocol", () => {
  const SSN = "select ssn from customers order by id";
  test.for(
    Object.entries({
      "without Describe, and across a row limit": [
        parse("s", SSN),
        bind("p", "s", []),
        execute("p", 1),
        execute("p", 1),
      ],
      "when a failed Parse seems to replace the statement": [
        parse("s", SSN),
        SYNC,
        parse("s", "select 1"),
        SYNC,
        bind("", "s", []),
        execute(""),
      ],
      "when names differ only past 63 bytes": [
        parse(`${"n".repeat(63)}a`, "select 'clean'"),
        close(Target.Statement, `${"n".repeat(63)}b`),
        parse(`${"n".repeat(63)}b`, SSN),
        bind("", `${"n".repeat(63)}a`, []),
        execute(""),
      ],
      "when the path changes between Parse and Bind": [
        ...run("create temp table customers (id int, ssn text)"),
        parse("s", SSN),
        ...run("set search_path = public, pg_temp"),
        bind("", "s", []),
        execute(""),
      ],
      "when strings change their meaning in mid-pipeline": [
        ...run("set standard_conforming_strings = off"),
        ...run("select 'a\\'', ssn from customers --'"),
      ],
      "when a portal is fetched by SQL": [parse("s", SSN), bind("p", "s", []), ...run("fetch all from p")],
    }),
  )("%s", async ([, messages]) => {
    const syncs = messages.filter((one) => one === SYNC).length + 1;
    const heard = async (login) =>
      textOf(await (await RawClient.connect(login)).send(...messages, SYNC).until("Z", syncs));
    expect(await heard(gate.upstream)).toMatch(MARKER);
    const masked = await heard(gate.masked);
    expect(masked).not.toMatch(MARKER);
    expect(masked).toContain("[REDACTED]");
  });
});

test("a prepared statement and an open portal are judged again when policies change", async () => {
  const client = await RawClient.connect(await gate.addUser("late"));
  await client
    .send(
      query("begin"),
      parse("s", "select id from orders"),
      bind("p", "s", []),
      execute("p", 1),
      SYNC,
      query("savepoint a"),
    )
    .until("Z", 3);
  await gate.api.addPolicy("late", blockIf('input.user.name == "late"; input.query.type == "select"', "came later"));
  const seen = await client
    .send(execute("p", 1), SYNC, query("rollback to a"), bind("", "s", []), execute(""), SYNC)
    .until("Z", 3);
  expect([rowsOf(seen), errorsOf(seen)]).toEqual([[], ["42501 came later", "42501 came later"]]);
});

test("a cancel request needs the key that Gate issued", async () => {
  const client = await RawClient.connect(gate.plain);
  client.send(query("select pg_sleep(60)"));
  const isSleeping = async () =>
    (
      await gate.upstream.query("select 1 from pg_stat_activity where wait_event = 'PgSleep' and pid = $1", [
        client.key.readInt32BE(),
      ])
    ).length > 0;
  await until("the query to run", isSleeping);
  const cancel = async (login, key) => once((await openSocket(login)).resume().end(cancelRequest(key)), "close");
  await cancel(gate.plain, Buffer.concat([client.key.subarray(0, 4), int32(1)]));
  await cancel(gate.upstream, client.key);
  expect(await isSleeping()).toBe(true);
  await cancel(gate.plain, client.key);
  expect(errorsOf(await client.until()).join()).toMatch(/^57014/);
});

test("a notification reaches an idle listener", async () => {
  const client = await RawClient.connect(gate.plain);
  await client.run("listen jobs");
  await gate.upstream.query("notify jobs, 'hello'");
  expect(textOf(await client.until("A"))).toContain("hello");
});

test("a newer protocol version is negotiated down", async () => {
  const startup = startupFor(gate.plain, { "_pq_.future": "on" });
  startup.writeUInt16BE(2, 6);
  const client = await RawClient.connect(gate.plain, undefined, startup);
  expect(client.greeting[0]).toBe("v");
  expect(rowsOf(await client.run("select 1"))).toEqual(["1"]);
});

test("a replication connection is refused with the reason", async () => {
  await expect(
    RawClient.connect(gate.plain, undefined, startupFor(gate.plain, { replication: "database" })),
  ).rejects.toThrow(/refuses replication/);
});

describe("bad input ends that one connection", () => {
  test.for(
    Object.entries({
      "an unknown type": message(0x7a),
      "an impossible length": Buffer.from("51ffffffff", "hex"),
      "a length over the limit": Buffer.from("517fffffff", "hex"),
      "a string without an end": message(Frontend.Query, Buffer.from("select 1")),
      "text after the string": message(Frontend.Query, string("select 1"), string("drop table orders")),
    }),
  )("%s", async ([, bytes]) => {
    const [bystander, client] = [await RawClient.connect(gate.plain), await RawClient.connect(gate.plain)];
    expect(await client.send(bytes).summaries()).toEqual([expect.stringMatching(/^E (08P01|54000)/)]);
    expect(rowsOf(await bystander.run("select 1"))).toEqual(["1"]);
  });

  test("before login too", async () => {
    for (const bytes of [
      "7fffffff00030000",
      "0000000100",
      Buffer.from("GET / HTTP/1.1\r\n\r\n").toString("hex"),
      "0000000800020000",
    ]) {
      const socket = await openSocket(gate.plain);
      socket.write(Buffer.from(bytes, "hex"));
      expect(Buffer.concat(await socket.toArray()).toString()).toContain("FATAL");
    }
  });

  test("a statement too deep to read is refused, and the next one runs", async () => {
    const client = await RawClient.connect(gate.plain);
    const seen = await client.send(query(`select ${"1+".repeat(100_000)}1`), query("select 2")).until("Z", 2);
    expect([errorsOf(seen), rowsOf(seen)]).toEqual([[expect.stringMatching(/^54000 .*too deeply nested/)], ["2"]]);
  });
});
