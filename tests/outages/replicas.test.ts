import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { AdminApi } from "@gate/testing/admin-api";
import { runGate } from "@gate/testing/cli";
import { startConnector, startControl } from "@gate/testing/gate";
import { startHaproxy } from "@gate/testing/haproxy";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import { connect, createDatabase, query } from "@gate/testing/postgres";
import { psqlSession } from "@gate/testing/postgres-tools";
import { until } from "@gate/testing/until";
import { beforeAll, describe, expect, test } from "vitest";

describe.runIf(needs("postgresql", "haproxy"))("two replicas and two connectors behind HAProxy", () => {
  let [upstream, replicas, connectors, api, alice] = [];

  beforeAll(async () => {
    const store = await createDatabase();
    upstream = await createDatabase("create table writes (n int)");
    const [api_key, token, encryption_key] = [1, 2, 3].map(() => randomBytes(32).toString("base64"));
    const config = { api_key, connector_key: token, encryption_key };
    replicas = await Promise.all([1, 2].map(() => startControl({ store, config })));
    const [controlPort, port] = [await freePort(), await freePort()];
    const url = `http://127.0.0.1:${controlPort}`;
    // One name for both, as from one file.
    const settings = { name: "eu", proxy_protocol: { from: ["127.0.0.1"] }, shutdown_delay: "4s" };
    connectors = await Promise.all(
      [1, 2].map(() => startConnector({ controlPlane: { url, token }, config: settings, ready: false })),
    );
    const env = { CONTROL_BIND: `127.0.0.1:${controlPort}`, POSTGRES_BIND: `127.0.0.1:${port}` };
    for (const n of [1, 2]) {
      env[`CONTROL_${n}`] = `127.0.0.1:${replicas[n - 1].port}`;
      env[`CONNECTOR_${n}`] = `127.0.0.1:${connectors[n - 1].port}`;
      env[`CONNECTOR_${n}_HEALTH_PORT`] = new URL(connectors[n - 1].healthUrl).port;
    }
    await startHaproxy(port, readFileSync("deploy/haproxy.cfg", "utf8"), env);
    await Promise.all(
      connectors.map(({ healthUrl }) => until("readiness", async () => (await fetch(`${healthUrl}/readyz`)).ok)),
    );
    api = new AdminApi(url, api_key);
    await api.addResource("shop", upstream);
    const { token: password } = await api.addIdentity("alice", { resource: "shop" });
    alice = { host: "127.0.0.1", port, user: "alice", password, database: "shop" };
    await until("HAProxy to use both connectors", async () => {
      await query(alice, "select 1");
      return (await Promise.all(connectors.map(metricsOf))).every((text) => text.includes('outcome="opened"'));
    });
  });

  const metricsOf = async ({ healthUrl }) => (await fetch(`${healthUrl}/metrics`)).text();
  const online = async () => (await api.call("GET", "connectors")).connectors.filter((one) => one.online);

  test("connectors of one name are listed apart", async () => {
    expect((await online()).map(({ name }) => name).sort()).toEqual(["eu", "eu~2"]);
  });

  test("Ctrl-C in psql cancels, though round robin takes the request to the other connector", async () => {
    const session = psqlSession(alice);
    session.write("select pg_sleep(600);\n");
    const running = "select from pg_stat_activity where query like 'select pg_sleep(600)%' and state = 'active'";
    await until("the query to start", async () => (await query(upstream.superuser, running)).length);
    session.child.kill("SIGINT");
    await session.waitFor(/57014/);
    session.child.stdin.end();
  });

  test("killing each replica in turn under load fails no request, and loses or doubles no event", async () => {
    let [count, isOver] = [0, false];
    const clients = await Promise.all([1, 2, 3, 4].map(() => connect(alice)));
    const load = Promise.all(
      clients.map(async (client) => {
        while (!isOver) await client.query(`insert into writes values (${count++})`);
      }),
    );
    for (const [index, replica] of replicas.entries()) {
      const before = count;
      await until("load", () => count > before + 200);
      await replica.stop("SIGKILL");
      const survivor = replicas[1 - index].api;
      await survivor.addPolicy(
        `p${index}`,
        `pre_request := {"action": "block", "reason": "rule ${index}"} if input.query.text == "select ${index}"`,
      );
      for (const _ of connectors) await expect(query(alice, `select ${index}`)).rejects.toThrow(`rule ${index}`);
      if (index === 0) await replica.start();
    }
    isOver = true;
    await load;

    expect(await upstream.query("select count(*)::int from writes")).toEqual([{ count }]);
    await until("the spools to empty", async () =>
      (await Promise.all(connectors.map(metricsOf))).every((text) => /^gate_audit_backlog_bytes 0$/m.test(text)),
    );
    const tally = `select count(*)::int as events, count(distinct request)::int as requests
      from audit_events where request like 'insert into writes%'`;
    await until("the events", async () => (await replicas[0].store.query(tally))[0].events >= count);
    expect(await replicas[0].store.query(tally)).toEqual([{ events: count, requests: count }]);
    const verified = await runGate(["audit", "verify"], { env: { GATE_URL: api.url, GATE_TOKEN: api.rootKey } });
    expect(verified.code, verified.output).toBe(0);
  });

  test("with shutdown_delay, stopping a connector refuses no login", async () => {
    const [leaving] = connectors;
    const stopped = leaving.stop();
    await until("readiness to fail", async () => (await fetch(`${leaving.healthUrl}/readyz`)).status === 503);
    while (leaving.program.running) expect(await query(alice, "select 2 as n")).toEqual([{ n: 2 }]);
    expect((await stopped).code).toBe(0);
    expect(await online()).toHaveLength(1);
  });
});
