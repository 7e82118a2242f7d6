import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connectorConfigSchema } from "@gate/connector/config";
import { rego } from "@gate/testing/admin-api.ts";
import { tempFile } from "@gate/testing/cleanup.ts";
import { startConnector, startGate } from "@gate/testing/gate.ts";
import { needs } from "@gate/testing/needs.ts";
import { connect, query } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { isRunning, metric, onBoth, workersOf } from "./workers.ts";

describe.runIf(needs("postgresql"))("the life of workers", () => {
  let gate;
  let alice;
  beforeAll(async () => {
    gate = await startGate({
      sql: "create table marks (n int)",
      connector: { config: { workers: 2, limits: { spool_size: "200KB" } } },
    });
    alice = await gate.addUser("alice");
  });

  const both = (work) => onBoth(gate.connector, () => connect(alice), work);
  const untilRunning = (text) =>
    until(text, async () => (await gate.upstream.query("select from pg_stat_activity where query = $1", [text]))[0]);

  /** Leaves a write running through each client. */
  async function startWrites(clients, tag) {
    const writes = clients.map((_, n) => `insert into marks select ${n} from pg_sleep(60) as ${tag}`);
    for (const [n, client] of clients.entries()) client.query(writes[n]).catch(() => {});
    for (const sql of writes) await untilRunning(sql);
    return writes;
  }

  async function expectUnfinished(writes) {
    for (const q of writes) expect((await gate.api.findEvent({ q })).error).toContain("outcome is unknown");
  }

  function setWorkers(count) {
    const path = join(gate.connector.folder, "config.yaml");
    writeFileSync(path, readFileSync(path, "utf8").replace(/workers: \d+/, `workers: ${count}`));
  }

  test("killed workers are replaced, their writes audited, and their sessions struck off", async () => {
    await both(async (...clients) => {
      for (const client of clients) await client.query("select 1");
      const writes = await startWrites(clients, "orphaned");
      const counted = await metric(gate.connector, "gate_requests_total");
      for (const pid of workersOf(gate.connector)) process.kill(pid, "SIGKILL");
      await until("the sessions to go", async () => (await metric(gate.connector, "gate_sessions")) === 0);
      expect(await metric(gate.connector, "gate_requests_total")).toBe(counted);
      // It waits for the first successor.
      expect(await query(alice, "select 1 as one")).toEqual([{ one: 1 }]);
      await expectUnfinished(writes);
    });
    await until("two restarts", async () => (await metric(gate.connector, "gate_worker_restarts_total")) === 2);
    await until("an empty list", async () => (await gate.api.call("GET", "sessions")).sessions.length === 0);
  });

  test("workers die with the primary, and one process then delivers what they left", async () => {
    let writes;
    await both(async (...clients) => {
      writes = await startWrites(clients, "stranded");
      const pids = workersOf(gate.connector);
      await gate.connector.stop("SIGKILL");
      await until("the workers to end", () => !pids.some(isRunning));
    });
    setWorkers(1);
    await gate.connector.start();
    await expectUnfinished(writes);
    expect(existsSync(join(gate.connector.dataDir, "workers/1"))).toBe(false);
    await gate.connector.stop();
  });

  test("they start from the cached snapshot, and share the spool's limit", async () => {
    setWorkers(2);
    await gate.control.stop();
    await gate.connector.start();
    await both(async (busy, idle) => {
      let filled = 0;
      const fill = () => busy.query(`select ${filled++} /* ${"x".repeat(20_000)} */`).then(() => "", String);
      expect(await until("a full spool", fill)).toContain("spool is full");
      await until("the other to refuse", () => idle.query("select 1").then(() => "", String));
      expect(await metric(gate.connector, "gate_audit_backlog_bytes")).toBeGreaterThan(200 * 1024);
      expect((await fetch(`${gate.connector.healthUrl}/readyz`)).status).toBe(503);
      await gate.control.start();
      await until("room", () => idle.query("select 1").catch(() => undefined));
    });
  });

  test("a signal to every process lets each worker's requests finish, and delivers their events", async () => {
    await until("an empty spool", async () => (await metric(gate.connector, "gate_audit_backlog_bytes")) === 0);
    const lock = await connect(gate.upstream);
    await lock.query("select pg_advisory_lock(1)");
    await both(async (...clients) => {
      const texts = clients.map((_, n) => `select pg_advisory_xact_lock(1), ${n}`);
      const results = clients.map((client, n) => client.query(texts[n]));
      for (const text of texts) await untilRunning(text);
      const pids = workersOf(gate.connector);
      for (const pid of pids) process.kill(pid, "SIGTERM");
      const stopped = gate.connector.stop();
      await until("refusals", async () => /shutting down/.test(await query(alice, "select 1").catch(String)));
      await lock.end();
      for (const { rowCount } of await Promise.all(results)) expect(rowCount).toBe(1);
      expect((await stopped).code).toBe(0);
      expect(pids.filter(isRunning)).toEqual([]);
      for (const q of texts) expect(await gate.api.findEvent({ q })).toMatchObject({ decision: "allow", rows: 1 });
    });
  });

  test("standalone, they share a certificate and the policies as they were read, and print whole lines", async () => {
    const { host, port, database, user, password } = gate.upstream;
    const path = tempFile(
      "no.rego",
      rego('pre_request := {"action": "block", "reason": "no"} if input.query.type == "drop"'),
    );
    const connector = await startConnector({
      config: {
        workers: 2,
        tls: { enabled: true },
        limits: { worker_silence: "3s" },
        policies: [{ path }],
        resources: [{ name: "shop", protocol: "postgres", host, port, database }],
      },
    });
    writeFileSync(path, "broken");
    const [hung] = workersOf(connector);
    process.kill(hung, "SIGSTOP");
    const open = () => connect({ ...connector.login(user, password, "shop"), ssl: { rejectUnauthorized: false } });
    // One of these is handed to the hung worker, and to the other once that is ended.
    for (const client of await Promise.all([open(), open()])) await client.end();
    await until("the hung worker to be ended", () => !isRunning(hung));
    await onBoth(connector, open, async (...clients) => {
      const prints = clients.map((client) => client.connection.stream.getPeerCertificate().fingerprint256);
      expect(prints[0]).toBe(prints[1]);
      for (const client of clients) await expect(client.query("drop table marks")).rejects.toThrow("no");
      const long = `select 1 /* ${"x".repeat(60_000)} */`;
      for (let round = 0; round < 10; round++) await Promise.all(clients.map((client) => client.query(long)));
    });
    const { stdout } = await connector.stop();
    const events = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(events.filter(({ kind }) => kind === "request")).toHaveLength(22);
  });
});

test("workers is a whole number, which a variable may give", () => {
  const read = (workers) => connectorConfigSchema.safeParse({ workers });
  expect([undefined, null, "", " 4 ", 64].map((value) => read(value).data.workers)).toEqual([1, 1, 1, 4, 64]);
  for (const value of [0, 1.5, "many", true, 65, []]) expect(read(value).error.message).toContain("from 1 to 64");
});
