import { rego } from "@gate/testing/admin-api";
import { startGate } from "@gate/testing/gate";
import { connect } from "@gate/testing/postgres";
import { expect, test } from "vitest";
import { alternate, secondsFor, spread } from "./measure.ts";

const EVENTS = Number(process.env.BENCH_EVENTS ?? 1_000_000);
const USERS = 50;
const TABLES = 20;

const block = (condition) => `pre_request := {"action": "block", "reason": "no"} if ${condition}`;
const DRAFTS = {
  "tables and user": block('{ "public.t0" in input.query.tables; input.user.name != "nobody" }'),
  "statement text": block('contains(input.query.text, "from t0 ")'),
  clock: block('{ time.clock(time.now_ns())[0] < 24; "public.t0" in input.query.tables }'),
};

test("a backtest, beside reading the same events with node-postgres", async () => {
  const tables = Array.from({ length: TABLES }, (_, n) => `t${n}`);
  const gate = await startGate({ sql: tables.map((name) => `create table ${name} (id int, note text)`).join(";") });
  await gate.api.addPolicy("no-drop", block('input.query.type == "drop"'));
  for (let user = 0; user < USERS; user++) {
    const client = await connect(await gate.addUser(`user${user}`));
    for (const name of tables) await client.query(`select note from ${name} where id = ${user}`);
  }
  await gate.api.findEvent({ q: `from t${TABLES - 1} where id = ${USERS - 1}` });

  // The real events are copied in the store, each copy with a time and a constant of its own.
  const store = await connect(gate.control.store);
  const { rows: columns } = await store.query(
    "select column_name as name from information_schema.columns where table_name = 'audit_events' and is_identity = 'NO'",
  );
  const copies = Math.ceil(EVENTS / (USERS * TABLES));
  const varied = { id: "gen_random_uuid()", time: "time - copy * interval '1 ms'", request: "request || copy" };
  await store.query(`
    insert into audit_events (${columns.map(({ name }) => `"${name}"`)})
    select ${columns.map(({ name }) => varied[name] ?? `"${name}"`)}
    from generate_series(${copies - 1}, 1, -1) as copy, audit_events where kind = 'request'`);
  await store.query("vacuum analyze");

  async function readAll() {
    await store.query("begin; declare events cursor for select * from audit_events");
    while ((await store.query({ text: "fetch 4000 from events", rowMode: "array" })).rowCount > 0);
    await store.query("commit");
  }
  const backtest = (rules) => async () => {
    const report = await gate.api.call("POST", "policies/draft/backtest", { since: "1d", rego: rego(rules) });
    expect(report).toMatchObject({ evaluated: copies * USERS * TABLES, changed: copies * USERS });
  };
  const contenders = [["read", readAll], ...Object.entries(DRAFTS).map(([name, rules]) => [name, backtest(rules)])];
  const { read, ...drafts } = await alternate(
    Object.fromEntries(contenders.map(([name, run]) => [name, () => secondsFor(run)])),
  );
  console.log(`\n${copies * USERS * TABLES} events; reading them takes ${spread(read, 1)} s`);
  console.table(
    Object.entries(drafts).map(([name, seconds]) => ({
      "the draft reads": name,
      seconds: spread(seconds, 1),
      "speed beside reading": spread(seconds.map((time, round) => read[round] / time)),
    })),
  );
});
