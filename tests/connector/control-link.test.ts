import { once } from "node:events";
import { appendFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fragileLink } from "@gate/testing/fragile-link.ts";
import { startConnector, startGate } from "@gate/testing/gate.ts";
import { freePort } from "@gate/testing/ports.ts";
import { connect, query } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";

let gate: Awaited<ReturnType<typeof startGate>>;
let alice: Awaited<ReturnType<typeof gate.addUser>>;
beforeAll(async () => {
  gate = await startGate();
  alice = await gate.addUser("alice");
});

const recordOf = async ({ name }) =>
  (await gate.api.call("GET", "connectors")).connectors.find((one) => one.name === name);
const readiness = async ({ healthUrl }) => (await fetch(`${healthUrl}/readyz`)).text();
const as = (user, { port }) => ({ ...user, port });

test("without a snapshot a connector is alive, not ready, and admits nobody", async () => {
  const controlPlane = { url: `http://127.0.0.1:${await freePort()}`, token: "unused" };
  const lonely = await startConnector({ controlPlane, ready: false });
  expect(await readiness(lonely)).toContain("not yet had its configuration");
  await expect(query(as(alice, lonely), "select 1")).rejects.toMatchObject({ code: "57P03" });
  expect((await lonely.stop()).code).toBe(0);
});

test("through an outage of control it keeps serving, and then delivers every event once", async () => {
  await gate.control.stop("SIGKILL");
  const client = await connect(alice);
  for (let n = 0; n < 50; n++) await client.query(`select ${n} as during_outage`);
  await gate.connector.stop();
  const segment = readdirSync(join(gate.connector.dataDir, "spool")).find((name) => name.endsWith(".jsonl"));
  appendFileSync(join(gate.connector.dataDir, "spool", segment), '{"id": "cut sho');
  await gate.control.start();
  await gate.connector.start();

  await gate.api.findEvent({ q: "select 49 as during_outage" });
  expect((await gate.api.call("GET", "audit?q=during_outage&page_size=100")).events).toHaveLength(50);
  const deadLetters = join(gate.connector.dataDir, "dead-letters");
  expect(
    readFileSync(join(deadLetters, await until("the dead letter", () => readdirSync(deadLetters)[0])), "utf8"),
  ).toContain("cut sho");
});

test("it notices a link that died silently, and catches up", async () => {
  const link = await fragileLink(gate.control.port);
  const connector = await startConnector({
    control: gate.control,
    controlPlane: { url: link.url, sync_interval: "200ms" },
  });
  link.fallSilent();
  await gate.api.call("POST", "groups", { name: "meanwhile" });
  const { config_version } = await gate.api.call("GET", "connectors");
  await until("the new version", async () => (await recordOf(connector)).applied_version >= config_version);
  expect(connector.program.output).toContain("no link to control");
  await connector.stop();
});

test("cut off for longer than max_stale, it refuses new sessions", async () => {
  const link = await fragileLink(gate.control.port);
  const connector = await startConnector({ control: gate.control, controlPlane: { url: link.url, max_stale: "2s" } });
  link.refuseNew();
  link.fallSilent();
  await until("readiness to fail", async () => (await readiness(connector)).includes("max_stale"));
  await expect(query(as(alice, connector), "select 1")).rejects.toThrow(/max_stale/);
  await connector.stop("SIGKILL");
});

test("SIGTERM lets a running query finish, tells idle sessions why, delivers the events and deregisters", async () => {
  const connector = await startConnector({ control: gate.control, config: { tls: { enabled: true } } });
  const login = { ...as(alice, connector), ssl: { rejectUnauthorized: false } };
  const [busy, idle] = [await connect(login), await connect(login)];
  const farewell = once(idle, "error");
  const running = busy.query("select pg_sleep(1), 'last words' as text");
  await until(
    "the query to start",
    async () =>
      (await gate.upstream.query("select from pg_stat_activity where query like 'select pg_sleep(1)%'")).length,
  );
  const stopped = connector.stop();
  expect((await running).rows[0].text).toBe("last words");
  expect((await farewell)[0]).toMatchObject({ code: "57P01" });
  expect((await stopped).code).toBe(0);
  expect((await gate.api.call("GET", "audit?q=last words")).events).toHaveLength(1);
  expect((await recordOf(connector)).online).toBe(false);
});

test("a connector with no event to deliver deregisters too", async () => {
  const connector = await startConnector({ control: gate.control });
  expect((await connector.stop()).code).toBe(0);
  expect((await recordOf(connector)).online).toBe(false);
});

test("so does one that is stopped while it registers", async () => {
  const { store } = gate.control;
  const name = "hasty";
  const holder = await connect(store);
  await holder.query("select pg_advisory_lock(hashtext(id::text), hashtext($1)) from organizations", [name]);
  const connector = await startConnector({ control: gate.control, config: { name }, ready: false });
  const waiting = "select from pg_stat_activity where datname = current_database() and wait_event = 'advisory'";
  await until("the registration to begin", async () => (await query(store, waiting)).length);
  const stopped = connector.stop();
  await until("the stop to begin", () => connector.program.output.includes("stopping"));
  await holder.end();
  expect((await stopped).code).toBe(0);
  expect((await until("the record", () => recordOf(connector))).online).toBe(false);
});

test("on SIGTERM readiness fails, and a request that outlasts shutdown_time is stopped and audited", async () => {
  const connector = await startConnector({ control: gate.control, config: { limits: { shutdown_time: "2s" } } });
  const outcome = (await connect(as(alice, connector)))
    .query("select pg_sleep(600) as endless")
    .catch((error) => error);
  const isRunning = async () =>
    (await gate.upstream.query("select from pg_stat_activity where query like 'select pg_sleep(600)%'")).length > 0;
  await until("the query to start", isRunning);
  const stopped = connector.stop();
  await until("readiness to fail", async () => (await readiness(connector)).includes("shutting down"));
  expect(await outcome).toMatchObject({ code: "57P01" });
  expect((await stopped).code).toBe(0);
  expect((await gate.api.call("GET", "audit?q=as endless")).events).toHaveLength(1);
  await until("the upstream to stop", async () => !(await isRunning()));
});
