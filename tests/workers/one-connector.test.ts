import { once } from "node:events";
import { connect as dial } from "node:net";
import { startConnector, startGate } from "@gate/testing/gate.ts";
import { connectMysql, startMariadb } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { connect, query } from "@gate/testing/postgres.ts";
import { newKey, sshClient, startSshd } from "@gate/testing/ssh.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { metric, onBoth, workersOf } from "./workers.ts";

describe.runIf(needs("postgresql"))("a connector with two workers", () => {
  let gate;
  let alice;
  let dba;
  let mysqlPort;
  let sshPort;
  beforeAll(async () => {
    [mysqlPort, sshPort] = [await freePort(), await freePort()];
    const limits = { connections: 8, connections_per_identity: 5, password_guesses: 3, password_turn_time: "100ms" };
    gate = await startGate({
      sql: `create table people as select 'ann@example.com' as email, 'public' as note;
            create view shown as select note as value from people; create table marks (n int)`,
      connector: {
        config: {
          workers: 2,
          mysql_addr: `127.0.0.1:${mysqlPort}`,
          ssh_addr: `127.0.0.1:${sshPort}`,
          limits: { ...limits, reviews_per_identity: 2, password_guess_interval: "1h" },
        },
      },
    });
    [alice, dba] = [await gate.addUser("alice"), await gate.addUser("dba")];
    await gate.api.addPolicy(
      "rules",
      `post_request := {"action": "mask", "masks": [{"column": "email", "strategy": "redact"}]} if input.user.name != "dba"
       pre_request := {"action": "review", "reason": "look"} if input.query.type == "insert"`,
    );
  });

  const both = (login, work) => onBoth(gate.connector, () => connect(login), work);
  const readerAndWriter = (work, logins = [alice, dba]) => onBoth(gate.connector, () => connect(logins.shift()), work);
  const outcomeOf = (pending) => pending.then(() => "ran", String);
  const untilRunning = (text) =>
    until(text, async () => (await gate.upstream.query("select from pg_stat_activity where query = $1", [text]))[0]);
  const untilHeld = (sql) =>
    until("a review", async () =>
      (await gate.api.call("GET", "access-requests")).access_requests.find(({ request }) => request === sql),
    );

  async function withControlPaused(work) {
    gate.control.program.child.kill("SIGSTOP");
    await work().finally(() => gate.control.program.child.kill("SIGCONT"));
  }

  async function cancel({ processID, secretKey }, port = alice.port) {
    const request = Buffer.alloc(16);
    for (const [index, word] of [16, 80877102, processID, secretKey].entries()) request.writeInt32BE(word, index * 4);
    await once(dial(port, "127.0.0.1").end(request).resume(), "close");
  }

  test("has one record, sums its metrics, and lists and ends the sessions of both", () =>
    both(alice, async (first, second) => {
      expect(workersOf(gate.connector)).toHaveLength(2);
      for (const client of [first, second]) await client.query("select 1");
      expect(await metric(gate.connector, "gate_requests_total")).toBe(2);
      expect(await metric(gate.connector, "gate_request_duration_seconds_count")).toBe(2);
      expect(await metric(gate.connector, "gate_sessions")).toBe(2);
      expect((await gate.api.call("GET", "connectors")).connectors).toHaveLength(1);
      const sessions = await until("two sessions", async () => {
        const { sessions } = await gate.api.call("GET", "sessions");
        return sessions.length === 2 && sessions;
      });
      const errors = [first, second].map((client) => once(client, "error"));
      for (const { id } of sessions) await gate.api.call("DELETE", `sessions/${id}`);
      for (const [error] of await Promise.all(errors)) expect(error.message).toContain("was ended by");
    }));

  test("serves on one worker while the other is paused, and acknowledges no snapshot until both have it", () =>
    both(alice, async (first, second) => {
      const [paused] = workersOf(gate.connector);
      process.kill(paused, "SIGSTOP");
      const answers = [first, second].map((client) => outcomeOf(client.query("select 1")));
      try {
        expect(await Promise.race(answers)).toBe("ran");
        await gate.api.call("POST", "identities", { name: "late", type: "human" });
        const [before] = (await gate.api.call("GET", "connectors")).connectors;
        // The scrape waits two seconds for the paused worker.
        await metric(gate.connector, "gate_sessions");
        const { connectors, config_version } = await gate.api.call("GET", "connectors");
        expect(connectors[0].applied_version).toBe(before.applied_version);
        expect(Number(before.applied_version)).toBeLessThan(Number(config_version));
      } finally {
        process.kill(paused, "SIGCONT");
      }
      await Promise.all([...answers, gate.api.synced()]);
    }));

  test("a quota of queries is exact", async () => {
    const user = await gate.addUser("counted");
    await gate.api.apply("PATCH", `grants/${user.grantId}`, { max_queries: 101 });
    await both(user, async (...clients) => {
      const outcomes = [];
      const ask = async (client) => {
        for (let count = 0; count < 100; count++) outcomes.push(await outcomeOf(client.query("select 1")));
      };
      await Promise.all(clients.map(ask));
      expect(outcomes.filter((one) => one === "ran")).toHaveLength(101);
      expect(outcomes.filter((one) => one.includes("is used up"))).toHaveLength(99);
    });
    await until("the count", async () => (await gate.api.call("GET", `grants/${user.grantId}`)).used_queries === 101);
  });

  test("a quota of bytes is never passed", async () => {
    const user = await gate.addUser("weighed");
    await gate.api.apply("PATCH", `grants/${user.grantId}`, { max_bytes: 3_000_000 });
    await both(user, async (...clients) => {
      const sql = "select repeat('x', 100) from generate_series(1, 100000)";
      for (const outcome of await Promise.all(clients.map((client) => outcomeOf(client.query(sql))))) {
        expect(outcome).toContain("max_bytes is 3000000");
      }
    });
    const events = await until("both events", async () => {
      const { events } = await gate.api.call("GET", "audit?identity=weighed&kind=request");
      return events.length === 2 && events;
    });
    const sent = events[0].bytes + events[1].bytes;
    expect(sent).toBeLessThanOrEqual(3_000_000);
    expect(sent).toBeGreaterThan(2_800_000);
  });

  test("limits on connections hold for both together", async () => {
    const bob = await gate.addUser("bob");
    const clients = [];
    await both(alice, async () => {
      for (let count = 2; count < 5; count++) clients.push(await connect(alice));
      for (let count = 5; count < 8; count++) clients.push(await connect(bob));
      await expect(connect(bob)).rejects.toThrow(/limits\.connections\)|SSL|terminated/);
      await clients.pop().end();
      await until("the identity's limit", async () => /connections_per_identity/.test(await outcomeOf(connect(alice))));
      await Promise.all(clients.map((client) => client.end()));
    });
  });

  test("guesses at a password are counted for both together", async () => {
    await gate.api.addResource("direct", gate.upstream, { credentials: undefined });
    const guess = () => outcomeOf(connect(gate.connector.login(gate.upstream.user, "wrong", "direct")));
    for (let count = 0; count < 3; count++) expect(await guess()).toContain("password authentication failed");
    for (let count = 0; count < 2; count++) expect(await guess()).toContain("too many logins");
  });

  test("a cancel request finds its session from either worker, without control", () =>
    both(alice, (...clients) =>
      withControlPaused(async () => {
        // Requests take turns among the workers, so one of each two lands on the other.
        for (const [round, client] of [clients[0], clients[0], clients[1], clients[1]].entries()) {
          const sql = `select pg_sleep(60), ${round}`;
          const outcome = outcomeOf(client.query(sql));
          await untilRunning(sql);
          await cancel(client);
          expect(await outcome).toContain("canceling statement");
        }
      }),
    ));

  test("a cancel request that lands on another connector finds the worker", async () => {
    const other = await startConnector({ control: gate.control });
    await both(alice, async (client) => {
      const outcome = outcomeOf(client.query("select pg_sleep(61)"));
      await untilRunning("select pg_sleep(61)");
      await cancel(client, other.port);
      expect(await outcome).toContain("canceling statement");
    });
    await other.stop();
  });

  test("DDL through one worker counts at once on the other", () =>
    readerAndWriter(async (reader, writer) => {
      for (let round = 0; round < 10; round++) {
        await writer.query("create or replace view shown as select note as value from people");
        expect((await reader.query("select value from shown")).rows).toEqual([{ value: "public" }]);
        await writer.query("create or replace view shown as select email as value from people");
        expect(JSON.stringify((await reader.query("select value from shown")).rows)).not.toContain("ann@");
      }
    }));

  test("a statement that waited for the other worker's DDL shows no row", () =>
    readerAndWriter(async (reader, writer) => {
      await writer.query("create view swapped as select note as value from people");
      await reader.query("select value from swapped");
      await writer.query("begin");
      await writer.query("create or replace view swapped as select email as value from people");
      const rows = reader.query("select value from swapped").then(({ rows }) => JSON.stringify(rows), String);
      await until("the lock", async () => (await gate.upstream.query("select from pg_locks where not granted"))[0]);
      await writer.query("commit");
      expect(await rows).not.toContain("ann@");
      await writer.query("create or replace view swapped as select note as value from people");
      expect(await query(alice, "select value from swapped")).toEqual([{ value: "public" }]);
    }));

  test("requests are held for review, approved and withdrawn", () =>
    both(alice, async (first, second) => {
      const outcomes = [first, second].map((client, n) => outcomeOf(client.query(`insert into marks values (${n})`)));
      const held = [await untilHeld("insert into marks values (0)"), await untilHeld("insert into marks values (1)")];
      const third = await connect(alice);
      expect(await outcomeOf(third.query("insert into marks values (2)"))).toContain("reviews_per_identity");
      await third.end();
      await gate.api.call("POST", `access-requests/${held[0].id}/approve`);
      await cancel(second);
      expect(await Promise.all(outcomes)).toEqual(["ran", expect.stringContaining("cancel")]);
      await until("the withdrawal", async () => {
        return (await gate.api.call("GET", `access-requests/${held[1].id}`)).state === "expired";
      });
      expect(await query(gate.upstream, "select n from marks")).toEqual([{ n: 0 }]);
    }));

  test.runIf(needs("mariadb"))("KILL reaches one's own connection on the other worker, and no stranger's", async () => {
    const upstream = await (await startMariadb()).createDatabase("crm", "create table marks (n int)");
    await gate.api.addResource("crm", upstream, { protocol: "mysql" });
    await gate.api.addResource("spare", upstream, { protocol: "mysql" });
    const [carol, dave] = [
      { ...(await gate.addUser("carol", { resource: "crm" })), port: mysqlPort },
      { ...(await gate.addUser("dave", { resource: "crm" })), port: mysqlPort },
    ];
    const watcher = await connectMysql(upstream);
    const sleepers = "select 1 from information_schema.processlist where info = 'do sleep(60)'";
    await onBoth(
      gate.connector,
      () => connectMysql(carol),
      async (victim, killer) => {
        const held = outcomeOf(victim.query("insert into marks values (7)"));
        await untilHeld("insert into marks values (7)");
        await killer.query(`kill query ${victim.threadId}`);
        expect(await held).toContain("cancelled");

        await withControlPaused(async () => {
          const sleeping = outcomeOf(victim.query("do sleep(60)"));
          await until("the sleep", async () => (await watcher.query(sleepers))[0][0]);
          // As on Ctrl-C, these name no database. Each worker gets one.
          const nameless = { ...carol, database: undefined };
          const others = [await connectMysql(nameless), await connectMysql(nameless), await connectMysql(dave)];
          await expect(others[2].query(`kill query ${victim.threadId}`)).rejects.toThrow("not owner");
          await killer.query(`kill query ${victim.threadId}`);
          await sleeping;
          await Promise.all(others.map((other) => other.end()));
        });
      },
    );
  });

  test.runIf(needs("openssh"))("SSH commands are recorded", async () => {
    const [sshd, key] = await Promise.all([startSshd(), newKey()]);
    await gate.api.apply("POST", "resources", { name: "web", ...sshd.resource });
    await gate.addUser("erin", { resource: "web" });
    await gate.api.apply("POST", "identities/erin/ssh-keys", { public_key: key.publicKey });
    const { ssh } = sshClient(sshPort, "erin+web", key.file);
    for (const { stdout } of await Promise.all([ssh("echo one"), ssh("echo one")])) expect(stdout).toBe("one\n");
    await until("both recordings", async () => {
      const { recordings } = await gate.api.call("GET", "recordings");
      return recordings.filter(({ ended_at }) => ended_at).length === 2;
    });
  });
});
