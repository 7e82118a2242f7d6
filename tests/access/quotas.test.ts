import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { startConnector, startGate } from "@gate/testing/gate.ts";
import { connect, query } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";

let gate: Awaited<ReturnType<typeof startGate>>;
let users = 0;
beforeAll(async () => {
  gate = await startGate({ sql: "create table notes (id serial, body text)" });
});

async function userWith(quota: object, fields = {}) {
  const user = await gate.addUser(`user-${++users}`, fields);
  await gate.api.apply("PATCH", `grants/${user.grantId}`, quota);
  return user;
}

const grantOf = ({ grantId }) => gate.api.call("GET", `grants/${grantId}`);
const untilUsed = (user, count: number) =>
  until(`${count} used queries`, async () => (await grantOf(user)).used_queries === count);
const USED_UP = /the quota of your grant on "shop" is used up/;

/** Queries until it is refused. */
async function countAllowed(login): Promise<number> {
  const client = await connect(login);
  for (let count = 0; ; count++) {
    const error = await client.query("select $1::int", [count]).then(() => undefined, String);
    if (!error) continue;
    expect(error).toMatch(USED_UP);
    await client.end();
    return count;
  }
}

test("concurrent sessions get exactly the quota, and more once it is raised", async () => {
  const user = await userWith({ max_queries: 200 });
  const counts = await Promise.all(Array.from({ length: 8 }, () => countAllowed(user)));
  expect(counts.reduce((sum, count) => sum + count)).toBe(200);
  await untilUsed(user, 200);
  const refused = await gate.api.findEvent({ identity: user.name, decision: "block" });
  expect(refused).toMatchObject({ request: "select $1::int", reason: expect.stringMatching(USED_UP) });

  await gate.api.apply("PATCH", `grants/${user.grantId}`, { max_queries: 203 });
  expect(await countAllowed(user)).toBe(3);
  await gate.api.apply("PATCH", `grants/${user.grantId}`, { max_queries: null });
  expect(await query(user, "select 1")).toHaveLength(1);
});

test("each statement of a batch counts; what is refused, and housekeeping, do not", async () => {
  await gate.api.addPolicy("no-drop", 'pre_request := {"action": "block"} if input.query.type == "drop"');
  const client = await connect(await userWith({ max_queries: 3 }));
  await expect(client.query("select 1; drop table notes")).rejects.toThrow("no-drop");
  await client.query("set application_name = 'tidy'; select 1; select 2");
  await expect(client.query("select 3; select 4")).rejects.toThrow(/2 queries, and the quota .* only 1 left/);
  await client.query("begin");
  await client.query("insert into notes (body) values ('the last')");
  await client.query("commit");
  await expect(client.query("select 5")).rejects.toThrow(USED_UP);
  expect(await query(gate.upstream, "select body from notes")).toEqual([{ body: "the last" }]);
});

test("a portal that is read in parts is one query", async () => {
  const client = await connect(await userWith({ max_queries: 1 }));
  expect((await client.query({ text: "select generate_series(1, 50)", rows: 7 })).rows).toHaveLength(50);
  await expect(client.query("select 1")).rejects.toThrow(USED_UP);
});

test("a byte quota stops a huge result midway, and the upstream with it", async () => {
  const user = await userWith({ max_bytes: 1_000_000 });
  const sql = "select repeat('x', 1000), generate_series(1, 1000000000) as endless";
  await expect(query(user, sql)).rejects.toThrow(/is used up \(max_bytes is 1000000\)/);
  await expect(query(user, "select 1")).rejects.toThrow(USED_UP);
  const probe = "select 1 from pg_stat_activity where query = $1";
  await until("the upstream to stop", async () => (await query(gate.upstream, probe, [sql])).length === 0);
  await until("the bytes to be shown", async () => (await grantOf(user)).used_bytes === 1_000_000);
});

test("quotas of several grants add up, and a group's is shared", async () => {
  const [first, second] = [
    await userWith({ max_queries: 2 }, { groups: ["team"] }),
    await userWith({ max_queries: 1 }),
  ];
  await gate.api.call("PATCH", `identities/${second.name}`, { groups: ["team"] });
  await gate.api.apply("POST", "grants", { group: "team", resource: "shop", max_queries: 5 });
  expect([await countAllowed(first), await countAllowed(second)]).toEqual([7, 1]);
});

test("a read grant without a quota pays for reads, and leaves a write grant's quota in force", async () => {
  const user = await userWith({ max_queries: 1 });
  await gate.api.apply("POST", "grants", { identity: user.name, resource: "shop", access: "read" });
  const client = await connect(user);
  await client.query("select 1; select 2");
  await client.query("delete from notes");
  await expect(client.query("delete from notes")).rejects.toThrow(USED_UP);
  expect((await client.query("select 3")).rowCount).toBe(1);
});

test.each([0, -1, 1.5, "many", "999999999999999999"])("a quota of %o is refused", async (max) => {
  const grant = { group: "team", resource: "shop", max_queries: max };
  expect((await gate.api.request("POST", "grants", grant)).body.error.message).toMatch(/^max_queries: must be/);
});

test("another connector hears what is used, and one that starts afresh knows it", async () => {
  const other = await startConnector({ control: gate.control });
  const user = await userWith({ max_queries: 5 });
  const elsewhere = { ...user, port: other.port };
  await query(user, "select 1; select 2");
  // A batch that can never fit asks what is left, and uses none of it.
  const left = (login) => query(login, "select 1;".repeat(6)).catch((error) => error.message);
  await until("the news", async () => (await left(elsewhere)).includes("only 3 left"));
  await query(elsewhere, "select 3");
  await other.stop();
  rmSync(other.dataDir, { recursive: true });
  mkdirSync(join(other.dataDir, "usage.v1.jsonl.new"), { recursive: true });
  await other.start();
  expect(await left(elsewhere)).toContain("only 2 left");
  await expect(query(elsewhere, "select 4")).rejects.toThrow("cannot write down what your quota allows");
  await other.stop();
  await untilUsed(user, 3);
});

test("the count is exact across kills of the connector, also while control is down", async () => {
  const user = await userWith({ max_queries: 10 });
  await query(user, "select 1; select 2");
  await untilUsed(user, 2);
  await gate.control.stop("SIGKILL");
  await query(user, "select 3; select 4; select 5");
  await gate.connector.stop("SIGKILL");
  await gate.control.start();
  await gate.connector.start();
  await untilUsed(user, 5);
  // The journal still has the first run's tally, which is now reported a second time.
  await gate.connector.stop("SIGKILL");
  await gate.connector.start();
  expect(await countAllowed(user)).toBe(5);
  await untilUsed(user, 10);
});
