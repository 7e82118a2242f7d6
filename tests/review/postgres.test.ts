import { bind, close, execute, parse, query, SYNC, Target } from "@gate/connector/protocols/postgres/wire/frontend.ts";
import { startConnector } from "@gate/testing/gate.ts";
import { needs } from "@gate/testing/needs.ts";
import { connect } from "@gate/testing/postgres.ts";
import { psqlSession } from "@gate/testing/postgres-tools.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";
import { errorsOf, RawClient, rowsOf } from "../postgres/raw-client.ts";
import { blockIf, startShop } from "../postgres/shop.ts";
import { reviewerAt, reviewIf, settled } from "./reviewer.ts";

let gate, reviewer, direct;
beforeAll(async () => {
  gate = await startShop({ sql: "create table notes (note text, password text); create sequence runs" });
  await gate.api.addPolicy("four-eyes", reviewIf('input.query.type in {"insert", "copy"}'));
  reviewer = reviewerAt(gate.api);
  direct = await connect(gate.upstream);
});

const add = (note: string) => `insert into notes values ('${note}')`;
const count = async (note: string) => (await direct.query("select from notes where note = $1", [note])).rowCount;
const run = (sql: string, ...values: string[]) => [
  parse("", sql),
  bind(
    "",
    "",
    values.map((one) => Buffer.from(one)),
  ),
  execute(""),
];

async function withPolicy(rules: string, work: () => Promise<unknown>) {
  await gate.api.addPolicy("under-test", rules);
  await work().finally(() => gate.api.apply("DELETE", "policies/under-test"));
}

test.runIf(needs("postgresql"))("psql hears the id, runs once approved, and goes on after Ctrl-C", async () => {
  const session = psqlSession(gate.plain);
  session.write(`${add("first")} returning upper(note);\n`);
  const [, id] = await session.waitFor(/NOTICE: .*waits for review as (\S+): four eyes/);
  expect(await count("first")).toBe(0);
  expect(await reviewer.approve("first")).toMatchObject({ id, identity: "plain", reason: "four eyes" });
  await session.waitFor(/FIRST/);
  const event = await gate.api.findEvent({ q: "first" });
  expect(event).toMatchObject({
    decision: "allow",
    reason: expect.stringMatching(`^approved by .+ \\(review ${id}\\)`),
  });

  session.write(`${add("cancelled")};\n`);
  const request = await reviewer.held("cancelled");
  session.child.kill("SIGINT");
  await session.waitFor(/57014: the request was cancelled/);
  await reviewer.withdrawn(request);
  expect((await gate.api.findEvent({ q: "cancelled" })).decision).toBe("block");
});

test("each execution of a prepared statement is reviewed with its values, and a denial leaves the session usable", async () => {
  const client = await connect(gate.plain);
  const insert = (...values) =>
    client.query({ name: "add", text: "insert into notes (note, password) values ($1, $2)", values });
  const first = insert("one\n-- $2 = 'forged'", "hunter22");
  const { request } = await reviewer.approve("forged");
  expect(request.split("\n").slice(1)).toEqual([`-- $1 = "one\\n-- $2 = 'forged'"`, "-- $2 = [REDACTED]"]);
  expect((await first).rowCount).toBe(1);

  const second = settled(insert("two", null));
  const { id } = await reviewer.deny('"two"');
  expect(await second).toMatchObject({ code: "42501", message: expect.stringContaining(id) });
  expect([await count("two"), (await client.query("select 1")).rowCount]).toEqual([0, 1]);
});

test("binary values are shown by the types that the server resolved", async () => {
  const client = await connect(gate.plain);
  const {
    rows: [sent],
  } = await direct.query(`select int8send(-5) a, numeric_send(-12345.0670) b, array_send('{1,2}'::int[]) c,
    timestamptz_send('1999-02-03 04:05:06.5Z') d, numeric_send(0.00001) e`);
  const sql =
    "insert into notes values (concat('binary', $1::int8, $2::numeric, $3::int[], $4::timestamptz, $5::numeric))";
  const pending = client.query(sql, Object.values(sent));
  const { request } = await reviewer.approve("'binary'");
  expect(request.match(/(?<== ).*/g)).toEqual([
    "-5",
    "-12345.0670",
    "[1, 2]",
    "1999-02-03 04:05:06.500000 UTC",
    "0.00001",
  ]);
  await pending;
});

test("a pipeline keeps its order, and a denial skips to the Sync", async () => {
  const client = await RawClient.connect(gate.plain);
  const next = run("select nextval('runs')");
  client.send(...next, ...run("insert into notes values ($1) returning nextval('runs')", "piped"), ...next, SYNC);
  client.send(...run(add("refused")), ...next, SYNC, query("select nextval('runs')"));
  expect(rowsOf(await client.until("N"))).toEqual(["1"]);
  expect((await direct.query("select last_value::int from runs")).rows).toEqual([{ last_value: 1 }]);
  await reviewer.approve("piped");
  await reviewer.deny("refused");
  const replies = await client.until("Z", 3);
  expect([rowsOf(replies), errorsOf(replies).length]).toEqual([["2", "3", "4"], 1]);
});

test("nobody is asked about what an earlier error skips, and a wait holds no lock", async () => {
  const client = await RawClient.connect(gate.plain);
  client.send(...run("select 1/0"), ...run(add("skipped")), SYNC);
  expect(errorsOf(await client.until())).toEqual([expect.stringMatching(/^22012/)]);
  expect(await reviewer.all("skipped")).toEqual([]);

  client.send(...run(add("unlocked")), SYNC);
  const request = await reviewer.held("unlocked");
  await direct.query("begin; lock notes nowait; commit");
  client.socket.destroy();
  await reviewer.withdrawn(request);
});

test("EXECUTE shows what it runs, and cannot be given another meaning once bound", async () => {
  const client = await RawClient.connect(gate.plain);
  await client.send(parse("kept", add("stored")), SYNC).until();
  client.send(query("execute kept"));
  expect((await reviewer.approve("execute kept")).request).toBe(`execute kept\n-- kept is: ${add("stored")}`);
  await client.until();

  client.send(parse("x", "select 1"), parse("", "execute x"), bind("p", "", []));
  client.send(close(Target.Statement, "x"), parse("x", add("swapped")), execute("p"), SYNC);
  expect(errorsOf(await client.until())).toEqual([expect.stringMatching(/asks for a review/)]);
  expect([await count("stored"), await count("swapped")]).toEqual([1, 0]);
});

test.runIf(needs("postgresql"))("COPY waits before its data", async () => {
  const session = psqlSession(gate.plain);
  session.child.stdin.end("copy notes (note) from stdin;\ncopied\n\\.\n");
  await reviewer.approve("copy notes");
  await session.exited;
  expect(await count("copied")).toBe(1);
});

test("a block, a read grant, a mask and a text too long to show all refuse before anybody is asked", async () => {
  const refusal = async (user, sql) => errorsOf(await (await RawClient.connect(user)).run(sql)).join();
  await withPolicy(blockIf('contains(input.query.text, "unasked 1")'), async () => {
    expect(await refusal(gate.plain, add("unasked 1"))).toMatch(/not here/);
  });
  expect(await refusal(await gate.addUser("reader", { access: "read" }), add("unasked 2"))).toMatch(/reading only/);
  expect(await refusal(gate.masked, "insert into notes select ssn, 'unasked 3' from customers")).toMatch(/mask/);
  expect(await refusal(gate.plain, add(`unasked ${"4".repeat(70_000)}`))).toMatch(/54000 .*send it in parts/);
  expect(await reviewer.all("unasked")).toEqual([]);
});

test("after approval it is judged again: a new block refuses it, and a new rewrite needs its own approval", async () => {
  const client = await RawClient.connect(gate.plain);
  const blocked = client.run(add("late"));
  await reviewer.held("late");
  await withPolicy(blockIf("true"), async () => {
    await reviewer.approve("late");
    expect(errorsOf(await blocked)).toEqual(["42501 not here"]);
  });

  const rewritten = client.run(add("draft"));
  await reviewer.held("draft");
  await withPolicy(
    'pre_request := {"action": "rewrite", "query": replace(input.query.text, "draft", "final")}',
    async () => {
      await reviewer.approve("draft");
      await reviewer.approve("final");
      await rewritten;
    },
  );
  expect([await count("late"), await count("draft"), await count("final")]).toEqual([0, 0, 1]);
});

test("a dry run holds nothing", async () => {
  await gate.api.addPolicy("trial", reviewIf("true"), { state: "dry_run" });
  expect(rowsOf(await (await RawClient.connect(gate.plain)).run("select 'tried'"))).toEqual(["tried"]);
});

test("revocation and shutdown end the wait", async () => {
  const user = await gate.addUser("leaving");
  const revoked = (await RawClient.connect(user)).run(add("revoked"));
  const request = await reviewer.held("revoked");
  await gate.api.call("DELETE", `grants/${user.grantId}`);
  expect(errorsOf(await revoked)).toEqual([expect.stringMatching(/no live grant/)]);
  await reviewer.withdrawn(request);

  const other = await startConnector({ control: gate.control });
  const stopped = (await RawClient.connect({ ...gate.plain, port: other.port })).run(add("stopped"));
  await reviewer.held("stopped");
  await other.stop();
  expect(errorsOf(await stopped)[0]).toMatch(/^57P01/);
});

test.for([
  ["a pipeline", ["select pg_sleep(61)", "select pg_sleep(62)", "select pg_sleep(63)"]],
  [
    "a block that catches cancellations",
    ["do $$ begin loop begin perform pg_sleep(1); exception when query_canceled then end; end loop; end $$"],
  ],
])("revocation stops %s at the upstream", async ([name, statements]) => {
  const user = await gate.addUser(`loses-${name.length}`);
  const client = await RawClient.connect(user);
  const [pid] = rowsOf(await client.run("select pg_backend_pid()"));
  const backend = async () =>
    (await direct.query("select wait_event from pg_stat_activity where pid = $1", [pid])).rows[0];
  client.send(...statements.map((sql) => query(sql)));
  await until("the statement to run", async () => (await backend()).wait_event === "PgSleep");
  await gate.api.call("DELETE", `grants/${user.grantId}`);
  expect(errorsOf(await client.until())).toEqual([expect.stringMatching(/no live grant/)]);
  await until("the backend to end", async () => !(await backend()));
});
