import { once } from "node:events";
import { statSync } from "node:fs";
import { createServer, connect as dial } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { rego } from "@gate/testing/admin-api";
import { cleanUpLater } from "@gate/testing/cleanup";
import { startConnector, startControl } from "@gate/testing/gate";
import { freePort } from "@gate/testing/ports";
import { connect, createDatabase } from "@gate/testing/postgres";
import pLimit from "p-limit";
import { beforeAll, expect, test } from "vitest";
import { grpcClient } from "../tests/control/control.ts";
import { median, ROUNDS, secondsFor, spread } from "./measure.ts";
import { cpuSecondsOf, residentBytesOf } from "./stack.ts";

const [IDENTITIES, RESOURCES, POLICIES] = [10_000, 1000, 200];
const IDLE_SESSIONS = 50;
const FLEET = 50;

let [control, connector, link, alice] = [];
const pidOf = (service) => service.program.child.pid;
const cpuMs = (service) => 1000 * cpuSecondsOf(pidOf(service));
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
const blocking = (text) =>
  rego(`pre_request := {"action": "block", "reason": "no"} if input.query.tables[_] == "${text}"`);

/** Passes a connector's link on, and counts what control sends. */
async function countingLink() {
  const counter = { bytes: 0, url: `http://127.0.0.1:${await freePort()}` };
  const server = createServer({ noDelay: true }, (near) => {
    const far = dial({ port: control.port, host: "127.0.0.1", noDelay: true });
    far.on("data", ({ length }) => {
      counter.bytes += length;
    });
    for (const socket of [near, far]) socket.on("error", () => [near.destroy(), far.destroy()]);
    near.pipe(far).pipe(near);
  });
  await once(server.listen(new URL(counter.url).port, "127.0.0.1"), "listening");
  cleanUpLater(() => server.close());
  return counter;
}

/** Copies of rows that the API made, since 31,000 calls would take minutes. Each identity has a token, a group and a grant. */
async function multiply() {
  const id = (kind, n = "n") => `md5('${kind}' || ${n})::uuid`;
  const copy = (table, count, fields) => `insert into ${table} overriding user value select copy.*
    from (select * from ${table} limit 1) original, generate_series(2, ${count}) n,
    jsonb_populate_record(null::${table}, to_jsonb(original) || jsonb_build_object(${fields})) copy;`;
  const owner = `'identity_id', ${id("identity")}`;
  await control.store.query(`
    ${copy("identities", IDENTITIES, `'id', ${id("identity")}, 'name', 'user-' || n, 'email', n || '@example.com'`)}
    ${copy("tokens", IDENTITIES, `'id', ${id("token")}, ${owner}, 'double_sha256', sha256(n::text::bytea)`)}
    ${copy("memberships", IDENTITIES, owner)}
    insert into grants overriding user value select copy.* from (select * from grants limit 1) original,
      (select id, row_number() over () - 1 as place from resources) resource
      join generate_series(2, ${IDENTITIES}) n on n % ${RESOURCES} = place,
      jsonb_populate_record(null::grants, to_jsonb(original)
        || jsonb_build_object('id', ${id("grant")}, ${owner}, 'resource_id', resource.id)) copy;
    analyze`);
}

beforeAll(async () => {
  control = await startControl();
  const { api } = control;
  const upstream = await createDatabase(Array.from({ length: ROUNDS }, (_, n) => `create table t${n} ();`).join(""));
  const limit = pLimit(4);
  const times = (count, make) => Promise.all(Array.from({ length: count }, (_, n) => limit(make, n)));
  await times(RESOURCES, (n) => api.addResource(`db-${n}`, upstream));
  // One in ten applies everywhere.
  await times(POLICIES, (n) => {
    const resources = n % 10 === 0 ? [] : [`db-${n}`];
    return api.call("POST", "policies", {
      name: `p${n}`,
      rego: blocking(`public.other${n}`),
      state: "active",
      resources,
    });
  });
  const { token } = await api.addIdentity("alice", { resource: "db-0", groups: ["staff"] });
  await multiply();

  link = await countingLink();
  const seconds = await secondsFor(async () => {
    connector = await startConnector({ control, controlPlane: { url: link.url } });
  });
  alice = connector.login("alice", token, "db-0");
  await api.synced();
  const counts = "select (select count(*) from identities)::int a, (select count(*) from grants)::int b";
  expect(await control.store.query(counts)).toEqual([{ a: IDENTITIES, b: IDENTITIES }]);
  console.log(`${IDENTITIES} identities, tokens and grants; ${RESOURCES} resources; ${POLICIES} policies`);
  console.log(
    `first start: ${seconds.toFixed(1)} s, ${megabytes(link.bytes)} sent, ${cpuMs(connector).toFixed()} ms of CPU`,
  );
  console.log(
    `resident: connector ${megabytes(residentBytesOf(pidOf(connector)))}, control ${megabytes(residentBytesOf(pidOf(control)))}`,
  );
});

test("one change, under traffic", async () => {
  const { api } = control;
  await Promise.all(Array.from({ length: IDLE_SESSIONS }, () => connect(alice)));
  const [busy, probe] = [await connect(alice), await connect(alice)];
  let [slowestMs, isOver] = [0, false];
  const traffic = (async () => {
    while (!isOver) {
      const ms = 1000 * (await secondsFor(() => busy.query("select 1")));
      slowestMs = Math.max(slowestMs, ms);
      await sleep(2);
    }
  })();
  const acknowledged = async (...request) => {
    await api.call(...request);
    const lagging = "select from connectors, organizations where applied_version < config_version";
    while ((await store.query(lagging)).rowCount) await sleep(5);
  };
  const store = await connect(control.store);
  const changes = {
    "nothing, for 0.3 s": () => sleep(300),
    "an identity": (n) => acknowledged("PATCH", `identities/user-${n + 2}`, { disabled: true }),
    "a grant": (n) => acknowledged("POST", "grants", { identity: `user-${n + 1000}`, resource: "db-1" }),
    "a resource": (n) => acknowledged("PATCH", `resources/db-${n + 1}`, { environment: "prod" }),
    "a policy, until a query is refused": async (n) => {
      await api.call("PATCH", "policies/p0", { rego: blocking(`public.t${n}`) });
      let refusal = null;
      while (!refusal)
        refusal = await probe.query(`select from t${n}`).then(
          () => sleep(5),
          (error) => error,
        );
      expect(refusal.code).toBe("42501");
    },
  };
  const results = Object.fromEntries(Object.keys(changes).map((name) => [name, []]));
  await sleep(2000);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, change] of Object.entries(changes)) {
      const bytesBefore = link.bytes;
      const cpuBefore = [control, connector].map(cpuMs);
      slowestMs = 0;
      const ms = 1000 * (await secondsFor(() => change(round)));
      await sleep(100);
      const [controlMs, connectorMs] = [control, connector].map((one, index) => cpuMs(one) - cpuBefore[index]);
      results[name].push({ ms, controlMs, connectorMs, bytes: link.bytes - bytesBefore, slowestMs });
    }
  }
  isOver = true;
  await traffic;
  const rows = Object.entries(results).map(([change, rounds]) => {
    const of = (key) => rounds.map((round) => round[key]);
    const slowest = spread(of("slowestMs"), 0);
    return {
      change,
      "ms from the call": spread(of("ms"), 0),
      "bytes sent": median(of("bytes")),
      "slowest query, ms": slowest,
      "CPU ms: control, connector": ["controlMs", "connectorMs"].map((key) => median(of(key)).toFixed()).join(", "),
    };
  });
  console.table(rows);
  expect(median(results["an identity"].map(({ bytes }) => bytes))).toBeLessThan(5000);
});

test("a restart from the cache", async () => {
  await connector.stop();
  const bytesBefore = link.bytes;
  const seconds = await secondsFor(() => connector.start());
  const cacheBytes = statSync(join(connector.dataDir, "snapshot.v1.cache")).size;
  console.log(
    `restart: ${seconds.toFixed(1)} s, ${link.bytes - bytesBefore} bytes sent; the cache is ${megabytes(cacheBytes)}`,
  );
  expect(link.bytes - bytesBefore).toBeLessThan(50_000);
});

test("what a fleet costs control", async () => {
  const cpuMsOf = async (work) => {
    const before = cpuMs(control);
    await work();
    return cpuMs(control) - before;
  };
  // Each keeps a connector's three streams open on a connection of its own, and acknowledges without applying.
  const fleet = [];
  async function join(n) {
    const rpc = grpcClient(control, ConnectorService, connector.key);
    const { connectorId } = await rpc.register({ name: `fleet-${n}` });
    rpc.watchActivity({ connectorId, runId: crypto.randomUUID() }).resume();
    rpc.watchCancels({ connectorId }).resume();
    const parts = rpc.watchSnapshots({ connectorId })[Symbol.asyncIterator]();
    const member = {
      heartbeat: (appliedVersion = 0n) => rpc.heartbeat({ connectorId, appliedVersion }),
      async follow() {
        let part = { more: true, version: 0n };
        do part = (await parts.next()).value;
        while (part.more);
        await member.heartbeat(part.version);
      },
    };
    await member.follow();
    fleet.push(member);
  }
  const residentBefore = residentBytesOf(pidOf(control));
  const joining = await cpuMsOf(() => pLimit(4).map(Array(FLEET).keys(), join));
  const grown = residentBytesOf(pidOf(control)) - residentBefore;
  const idle = await cpuMsOf(async () => {
    await Promise.all([sleep(5000), ...fleet.map((member) => member.heartbeat())]);
  });
  const seconds = [];
  const changing = await cpuMsOf(async () => {
    for (let round = 0; round < ROUNDS; round++) {
      const change = () => control.api.call("PATCH", `identities/user-${round + 5000}`, { disabled: true });
      seconds.push(await secondsFor(() => Promise.all([change(), ...fleet.map((member) => member.follow())])));
    }
  });
  expect(fleet).toHaveLength(FLEET);
  const each = (ms) => `${(ms / FLEET).toFixed(1)} ms`;
  console.log(`a change is acknowledged by ${FLEET} stand-ins for connectors after ${spread(seconds)} s`);
  console.log(
    `control's CPU for each: ${each(joining)} to join, ${each(changing / ROUNDS)} a change, ${each(idle / 5)} an idle second`,
  );
  console.log(`control's memory for each: ${megabytes(grown / FLEET)}`);
});
