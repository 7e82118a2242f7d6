import { join } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import { readBundle } from "@gate/shared/policy/bundle/files";
import { rego } from "@gate/testing/admin-api";
import { startGate } from "@gate/testing/gate";
import { connect } from "@gate/testing/postgres";
import { expect, test } from "vitest";
import { alternate, secondsFor, spread } from "./measure.ts";

const EVENTS = Number(process.env.BENCH_EVENTS ?? 1_000_000);
const USERS = 50;
const TABLES = 20;
/** The library is tried on the oldest events only: it rewrites every one of these statements, which takes far longer. */
const LIBRARY_SHARE = 0.1;

const block = (condition) => `pre_request := {"action": "block", "reason": "no"} if ${condition}`;
const DRAFTS = {
  "tables and the user": block('{ "public.t0" in input.query.tables; input.user.name != "nobody" }'),
  "the text": block('contains(input.query.text, "from t0 ")'),
  "the clock": block('{ time.clock(time.now_ns())[0] < 24; "public.t0" in input.query.tables }'),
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
  const varied = { id: "gen_random_uuid()", time: "time - copy * interval '1 minute'", request: "request || copy" };
  await store.query(`
    insert into audit_events (${columns.map(({ name }) => `"${name}"`)})
    select ${columns.map(({ name }) => varied[name] ?? `"${name}"`)}
    from generate_series(${copies - 1}, 1, -1) as copy, audit_events where kind = 'request'`);
  await store.query("vacuum analyze");

  const total = copies * USERS * TABLES;

  // Each contender returns the number of events that it went through.
  async function readAll() {
    await store.query("begin; declare events cursor for select * from audit_events");
    while ((await store.query({ text: "fetch 4000 from events", rowMode: "array" })).rowCount > 0);
    await store.query("commit");
    return total;
  }
  const draft = (rules) => async () => {
    const report = await gate.api.call("POST", "policies/draft/backtest", { rego: rego(rules) });
    expect(report).toMatchObject({ evaluated: total, changed: copies * USERS });
    return total;
  };
  const files = await readBundle(join(packageRoot, "policies"));
  const until = new Date(Date.now() - copies * (1 - LIBRARY_SHARE) * 60_000).toISOString();
  // Synced first, so that compiling it is no part of the time.
  await gate.api.call("POST", "bundles/library/sync", { files });
  async function library() {
    const { text } = await gate.api.request("POST", "backtests", {
      files,
      bundle: "library",
      include_dry_run: true,
      until,
    });
    const { done, evaluated, changed } = JSON.parse(text.trim().split("\n").at(-1));
    expect({ done, changed }).toEqual({ done: true, changed: evaluated });
    expect(evaluated).toBeGreaterThan(0);
    return evaluated;
  }

  const perMillion = (run) => async () => {
    let events = 0;
    const seconds = await secondsFor(async () => {
      events = await run();
    });
    return (seconds * 1e6) / events;
  };
  const { read, ...proposals } = await alternate({
    read: perMillion(readAll),
    ...Object.fromEntries(
      Object.entries(DRAFTS).map(([name, rules]) => [`a draft that reads ${name}`, perMillion(draft(rules))]),
    ),
    "the whole library": perMillion(library),
  });
  console.log(`\n${total} events; reading takes ${spread(read, 1)} s a million`);
  console.table(
    Object.entries(proposals).map(([proposal, seconds]) => ({
      proposal,
      "seconds a million": spread(seconds, 1),
      "speed beside reading": spread(seconds.map((time, round) => read[round] / time)),
    })),
  );
});
