import { bind, execute, parse, query, SYNC } from "@gate/connector/protocols/postgres/wire/frontend.ts";
import { needs } from "@gate/testing/needs.ts";
import { startPgbouncer } from "@gate/testing/pgbouncer.ts";
import { connect } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";
import { errorsOf, RawClient, rowsOf, textOf } from "./raw-client.ts";
import { blockIf, MARKER, startShop } from "./shop.ts";

let gate: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => {
  gate = await startShop({
    sql: `create table deferring (id int unique deferrable initially deferred);
      create schema hr; create table hr.pay (); create view shifting as select name as x from customers`,
  });
});

const run = (sql: string) => [parse("", sql), bind("", "", []), execute("")];

test("a statement that waited for a view's new definition is not trusted", async () => {
  const [masked, migration] = [await RawClient.connect(gate.masked), await RawClient.connect(gate.plain)];
  await masked.run("table shifting");
  await migration.run("select pg_advisory_lock(8)");
  masked.send(query("select pg_advisory_lock(8); table shifting"));
  await until(
    "the statement to wait",
    async () => (await gate.upstream.query("select from pg_locks where locktype = 'advisory' and not granted")).length,
  );
  await migration.run(
    "create or replace view shifting as select ssn as x from customers",
    "select pg_advisory_unlock(8)",
  );
  const seen = await masked.until();
  expect(textOf(seen)).not.toMatch(MARKER);
  expect(errorsOf(seen)).toEqual([expect.stringMatching(/^40001 public.shifting was redefined/)]);
});

test("a commit that fails at Sync is audited", async () => {
  await (await RawClient.connect(gate.plain)).send(...run("insert into deferring values (1), (1)"), SYNC).until();
  await gate.api.findEvent({ q: "insert into deferring" }, ({ error }) => error.startsWith("23505"));
});

test("padding does not push a statement out of the audit log", async () => {
  const padding = `/*${" ".repeat(40_000)}*/`;
  await (await RawClient.connect(gate.plain)).run(`${padding} delete from deferring ${padding}`);
  expect((await gate.api.findEvent({ q: "delete public.deferring" })).request.length).toBeLessThan(66_000);
});

test("an error that would give a short password away is withheld from the log", async () => {
  await (await RawClient.connect(gate.plain)).run(`select crypt(${"'e', ".repeat(40)}'E')`);
  expect((await gate.api.findEvent({ q: "select crypt" })).error).toMatch(/^\[withheld/);
});

test("LOCK is judged under a path that its own transaction set", async () => {
  await gate.api.addPolicy("pay", blockIf('"hr.pay" in input.query.tables'));
  const seen = await (await RawClient.connect(gate.plain)).run("begin", "set local search_path = hr", "lock pay");
  expect(errorsOf(seen)).toEqual(["42501 not here"]);
});

test("a client that hangs up in mid-query is audited, and its upstream connection closed", async () => {
  const client = await connect(gate.plain);
  const [{ pid }] = (await client.query("select pg_backend_pid() as pid")).rows;
  client.connection.stream.once("data", () => client.connection.stream.destroy());
  await client.query("select repeat('x', 1000) as endless, generate_series(1, 100000000)").catch(() => {});
  await gate.api.findEvent({ q: "as endless" }, ({ error }) => error.includes("session ended"));
  await until(
    "the backend to end",
    async () => (await gate.upstream.query("select from pg_stat_activity where pid = $1", [pid])).length === 0,
  );
});

test.runIf(needs("pgbouncer"))("behind PgBouncer a read grant is still read-only, also after a reset", async () => {
  const { port } = await startPgbouncer(gate.upstream);
  await gate.api.addResource("pooled", { ...gate.upstream, port });

  const reader = await RawClient.connect(await gate.addUser("pool-reader", { resource: "pooled", access: "read" }));
  const seen = await reader.run(
    "show transaction_read_only",
    "discard all",
    "show transaction_read_only",
    "select count(*) from contacts",
  );
  expect([errorsOf(seen), rowsOf(seen)]).toEqual([[], ["on", "on", "3"]]);
});

test("while a view's redefinition may commit at any moment, no masked statement gets its rows", async () => {
  const [owner, reader, holder] = await Promise.all(
    [gate.plain, gate.masked, gate.upstream].map((one) => connect(one)),
  );
  await owner.query("create view turning as select name as value from customers");
  await holder.query("select pg_advisory_lock(7)");
  const migration = owner.query(
    "select pg_advisory_xact_lock(7); create or replace view turning as select ssn as value from customers",
  );
  await until(
    "the wait",
    async () => (await gate.upstream.query("select from pg_locks where objid = 7 and not granted"))[0],
  );
  await expect(reader.query("select value from turning")).rejects.toMatchObject({ code: "40001" });
  await holder.end();
  await migration;
  expect((await (await connect(gate.masked)).query("select value from turning limit 1")).rows).toEqual([
    { value: "[REDACTED]" },
  ]);
});
