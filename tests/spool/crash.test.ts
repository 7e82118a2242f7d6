import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bind, execute, FLUSH, parse, SYNC } from "@gate/connector/protocols/postgres/wire/frontend.ts";
import { runGate } from "@gate/testing/cli.ts";
import { startConnector, startGate } from "@gate/testing/gate.ts";
import { connect, query } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";
import { RawClient } from "../postgres/raw-client.ts";

const SCHEMA = `
  create table notes (body text);
  create function note(body text) returns int language sql as 'insert into notes values (body) returning 1';
  create function planned(body text) returns int immutable language plpgsql as 'begin return note(body); end'`;

let gate: Awaited<ReturnType<typeof startGate>>;
let alice: Awaited<ReturnType<typeof gate.addUser>>;
let spool: string;
beforeAll(async () => {
  gate = await startGate({ sql: SCHEMA, connector: { config: { spool: { fsync: true } } } });
  alice = await gate.addUser("alice");
  spool = join(gate.connector.dataDir, "spool");
});

const eventsWith = async (q) => (await gate.api.call("GET", `audit?kind=request&page_size=500&q=${q}`)).events;
const journal = () =>
  readdirSync(join(spool, "running"))
    .map((name) => readFileSync(join(spool, "running", name), "utf8"))
    .join("");

async function leaveRunning(text) {
  const client = await connect(alice);
  client.on("error", () => {});
  client.query(text).catch(() => {});
  await until("it to run", async () => {
    const running = await gate.upstream.query("select query from pg_stat_activity where state = 'active'");
    return running.some((one) => one.query === text);
  });
}

test("after kill -9, a running write and a slow read have their events, and a finished write has one only", async () => {
  await leaveRunning("select body as slow_read from notes, (select from pg_sleep(5)) as pause");
  await query(alice, "insert into notes values ('finished_write')");
  await gate.api.findEvent({ q: "finished_write" });
  await leaveRunning("insert into notes select 'running_write' from pg_sleep(5)");
  await gate.connector.stop("SIGKILL");
  await gate.connector.start();

  for (const q of ["running_write", "slow_read"]) {
    const unknown = expect.stringContaining("outcome is unknown");
    expect(await gate.api.findEvent({ q })).toMatchObject({ identity: "alice", decision: "allow", error: unknown });
  }
  const finished = await eventsWith("finished_write");
  expect(finished).toMatchObject([{ rows: 1 }]);
  expect(finished[0].error).toBeFalsy();
});

test("a Bind, whose planning may write, and each further Execute of a portal are journalled first", async () => {
  const client = await RawClient.connect(alice);
  await client.send(parse("", "select planned('by_bind')"), bind("", "", []), FLUSH).until("2");
  expect(journal()).toContain("by_bind");
  await client.send(SYNC).until();
  expect(await gate.upstream.query("select from notes where body = 'by_bind'")).toHaveLength(1);

  // The journal keeps a finished request for a moment, so this one is made to wait.
  const blocker = await connect(gate.upstream);
  await client.run("begin");
  await client
    .send(
      parse("", "select case n when 2 then pg_advisory_xact_lock(1) end as resumed from generate_series(1, 2) n"),
      bind("p", "", []),
      execute("p", 1),
      SYNC,
    )
    .until();
  await until("the journal to empty", () => journal() === "");
  await blocker.query("begin; select pg_advisory_xact_lock(1)");
  client.send(execute("p", 1), SYNC);
  await until("the journal to hold it", () => journal().includes("resumed"));
  await blocker.query("rollback");
  await client.until();
  await client.run("rollback");
});

test("after an error, what was planned has an event, what was not has none, and neither stays in the journal", async () => {
  const client = await RawClient.connect(alice);
  await client
    .send(
      parse("a", "select planned('was_planned')"),
      parse("b", "select planned('never_planned')"),
      parse("c", "select 1 / 0"),
      SYNC,
    )
    .until();
  await client.send(bind("a", "a", []), bind("c", "c", []), bind("b", "b", []), execute("a"), SYNC).until();
  await client.run("select 'afterwards'");
  await gate.api.findEvent({ q: "afterwards" });
  expect(await eventsWith("was_planned")).toMatchObject([{ error: expect.stringContaining("skipped") }]);
  expect(await eventsWith("never_planned")).toEqual([]);
  await until("the journal to empty", () => journal() === "");
});

test("an event's policy input holds no text of the earlier statement that was judged in its place", async () => {
  const client = await connect(alice);
  for (const word of ["warm", "first", "second", "third"])
    await client.query(`select body from notes where body = 'shape_${word}'`);
  await gate.api.findEvent({ q: "shape_third" });
  expect(JSON.stringify(await gate.control.store.query("select * from policy_inputs"))).not.toContain("shape_");
});

test("a plain read is journalled once it is slow, until it ends", async () => {
  const blocker = await connect(gate.upstream);
  await blocker.query("begin; lock notes");
  await leaveRunning("select body as waits_for_lock from notes");
  await until("the journal to hold it", () => journal().includes("waits_for_lock"));
  await blocker.query("rollback");
  await until("the journal to empty", () => journal() === "");
});

test("while the spool cannot be written, a write is refused and never reaches the database", async () => {
  const [client, leaver] = [await connect(alice), await connect(alice)];
  await until(
    "the spool to empty",
    () => journal() === "" && !readdirSync(spool).some((name) => name.endsWith(".jsonl")),
  );
  renameSync(spool, `${spool}.away`);
  writeFileSync(spool, "");
  await expect(client.query("insert into notes values ('unaudited')")).rejects.toThrow(/cannot write its audit spool/);
  expect(await gate.upstream.query("select from notes where body = 'unaudited'")).toHaveLength(0);
  // With an event that waits for the disk, the spool stays closed.
  const gauge = async (name) =>
    Number(
      new RegExp(`^${name} (\\d+)`, "m").exec(await (await fetch(`${gate.connector.healthUrl}/metrics`)).text())[1],
    );
  const sessions = await gauge("gate_sessions");
  await leaver.end();
  await until("its end", async () => (await gauge("gate_sessions")) < sessions && (await gauge("gate_ready")) === 0);
  await expect(client.query("selec piled_up")).rejects.toThrow("syntax error");

  rmSync(spool);
  renameSync(`${spool}.away`, spool);
  await until("it to recover", () => client.query("insert into notes values ('audited_again')"));
  await gate.api.findEvent({ q: "audited_again" });
  expect(await eventsWith("piled_up")).toEqual([]);
});

test("a rejected event blocks no other, and can be mended and replayed", async () => {
  await gate.connector.stop();
  const line = (id, outcome, text) => JSON.stringify([id, Date.now(), 0, outcome, text, 0, 0, 0]);
  const lines = [
    '{"#":0,"identity":"alice"}',
    '{"#":1,"kind":"reqest","decision":"allow"}',
    '{"#":2,"kind":"request","decision":"allow"}',
    line(randomUUID(), 1, "misspelt_kind"),
    line(randomUUID(), 2, "its_neighbour"),
  ];
  mkdirSync(spool, { recursive: true });
  writeFileSync(join(spool, "1-by-hand.v1.jsonl"), `${lines.join("\n")}\n`);
  await gate.connector.start();
  await gate.api.findEvent({ q: "its_neighbour" });

  const folder = join(gate.connector.dataDir, "dead-letters");
  const file = join(folder, await until("the dead letter", () => readdirSync(folder)[0]));
  await until("its text", () => readFileSync(file, "utf8").includes("kind: must be one of"));
  writeFileSync(file, readFileSync(file, "utf8").replace("reqest", "request"));
  const replay = await runGate(["replay-dead-letters", "--config", "config.yaml"], { cwd: gate.connector.folder });
  expect(replay.code).toBe(0);
  await gate.api.findEvent({ q: "misspelt_kind" });
  expect(readdirSync(folder)).toEqual([]);
});

test("a file that control would refuse whole blocks no other, and is replayed in parts", async () => {
  await gate.connector.stop();
  const lines = Array.from({ length: 5001 }, (_, at) =>
    JSON.stringify([randomUUID(), Date.now(), 0, 0, `crowded_${at}.`, 0, 0, 0]),
  );
  writeFileSync(
    join(spool, "1-by-hand.v1.jsonl"),
    `{"#":0,"kind":"request","decision":"allow"}\n${lines.join("\n")}\n`,
  );
  await gate.connector.start();
  await query(alice, "select 'behind_the_crowd'");
  await gate.api.findEvent({ q: "behind_the_crowd" });

  await runGate(["replay-dead-letters", "--config", "config.yaml"], { cwd: gate.connector.folder });
  for (const q of ["crowded_0.", "crowded_5000."])
    expect(await gate.api.findEvent({ q })).toMatchObject({ kind: "request" });
});

test.runIf(process.platform === "linux")("a second connector on the same data_dir does not start", async () => {
  const second = startConnector({ control: gate.control, config: { data_dir: gate.connector.dataDir } });
  await expect(second).rejects.toThrow(/is in use by process/);
});
