import { once } from "node:events";
import { appendFileSync, existsSync, mkdirSync, readFileSync, rmdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { spawnGate } from "@gate/testing/cli";
import { startConnector, startGate } from "@gate/testing/gate";
import { connect, query } from "@gate/testing/postgres";
import { untilAnswering } from "@gate/testing/service";
import { until } from "@gate/testing/until";
import { beforeAll, describe, expect, test } from "vitest";

let gate: Awaited<ReturnType<typeof startGate>>;
let alice;
beforeAll(async () => {
  gate = await startGate({ sql: "create table people (ssn text); insert into people values ('123-45-6789')" });
  alice = await gate.addUser("alice");
});

const cacheOf = ({ dataDir }) => join(dataDir, "snapshot.v1.cache");
const page = async (path, { healthUrl } = gate.connector) => (await fetch(healthUrl + path)).text();

/** Starts the connector with `edit` applied to its file, and waits only until it is alive. */
async function startUnready(connector, edit = (text) => text) {
  writeFileSync(
    join(connector.folder, "other.yaml"),
    edit(readFileSync(join(connector.folder, "config.yaml"), "utf8")),
  );
  connector.program = spawnGate(["connector", "--config", "other.yaml"], { cwd: connector.folder });
  await untilAnswering(connector.program, `${connector.healthUrl}/healthz`);
}

test("a resource that is made again under its name does not keep the old one's sessions", async () => {
  await gate.api.addResource("twice", gate.upstream, { credentials: undefined });
  const client = await connect({ ...gate.upstream, port: gate.connector.port, database: "twice" });
  const farewell = once(client, "error");
  // The connector must not see the moment in between.
  await gate.control.store.query("update resources set id = gen_random_uuid() where name = 'twice'");
  await gate.api.apply("POST", "groups", { name: "nudge" });
  expect((await farewell)[0].message).toContain('"twice" was removed');
});

test("a cache that cannot be written is removed and reported, and changes still apply", async () => {
  const { connector } = gate;
  await connector.stop();
  const scratch = `${cacheOf(connector)}.new`;
  mkdirSync(scratch);
  await connector.start();
  expect(await query(await gate.addUser("latecomer"), "select 1 as one")).toEqual([{ one: 1 }]);
  expect(await page("/metrics")).toContain("gate_snapshot_cache_failing 1");
  expect(existsSync(cacheOf(connector))).toBe(false);
  rmdirSync(scratch);
  await gate.api.apply("POST", "groups", { name: "again" });
  await until("the cache", () => existsSync(cacheOf(connector)));
});

test("with control up, a start never serves from the cache, and a revoked key erases it", async () => {
  const connector = await startConnector({ control: gate.control });
  await gate.api.synced();
  await connector.stop();
  await gate.api.call("DELETE", `api-keys/key-${connector.port}`);
  await startUnready(connector);
  await until("the cache to go", () => !existsSync(cacheOf(connector)));
  expect(await page("/readyz", connector)).toContain("not yet had its configuration");
  await connector.stop();
});

describe("with control dead", () => {
  let [leaver, metered, sound] = [];
  beforeAll(async () => {
    const { api, connector } = gate;
    await api.addPolicy(
      "no-drop",
      'pre_request := {"action": "block", "reason": "keep it"} if input.query.type == "drop"',
    );
    await api.addPolicy("pii", 'post_request := {"action": "mask", "masks": [{"column": "ssn", "strategy": "hash"}]}');
    [leaver, metered] = [await gate.addUser("leaver"), await gate.addUser("metered")];
    await api.apply("PATCH", `grants/${metered.grantId}`, { max_queries: 1 });
    await query(metered, "select 1");
    await api.apply("DELETE", `identities/leaver/tokens/${leaver.tokenId}`);
    await Promise.all([gate.control.stop("SIGKILL"), connector.stop("SIGKILL")]);
    sound = readFileSync(cacheOf(connector));
  });

  test("the cache is private, and shows nothing", () => {
    expect(statSync(cacheOf(gate.connector)).mode & 0o777).toBe(0o600);
    for (const text of [gate.upstream.password, "alice", "keep it"]) expect(sound.includes(text)).toBe(false);
  });

  test("a connector restarts, admits and enforces, even if its last write was cut short", async () => {
    appendFileSync(cacheOf(gate.connector), Buffer.from("00000100fffffeff0102", "hex"));
    await gate.connector.start();
    expect((await query(alice, "select ssn from people"))[0].ssn).toMatch(/^[0-9a-f]{64}$/);
    await expect(query(alice, "drop table people")).rejects.toThrow("keep it");
    await expect(query(leaver, "select 1")).rejects.toMatchObject({ code: "28P01" });
    await expect(query(metered, "select 1")).rejects.toThrow("used up");
    await gate.connector.stop("SIGKILL");
  });

  test("a restart does not renew max_stale", async () => {
    const ageMs = Math.floor(Date.now() - statSync(join(gate.connector.dataDir, "connector.pid")).mtimeMs);
    await startUnready(gate.connector, (text) => text.replace("  url:", `  max_stale: ${ageMs}ms\n  url:`));
    await gate.connector.program.waitFor(/cached snapshot is in force/);
    expect(await page("/readyz")).toContain("max_stale");
    await expect(query(alice, "select 1")).rejects.toThrow("max_stale");
    await gate.connector.stop("SIGKILL");
  });

  test("a cache of another token admits nobody, and control's return mends it", async () => {
    await startUnready(gate.connector, (text) => text.replace(gate.connector.key, "another-key"));
    expect(gate.connector.program.output).toContain("written with another token");
    await expect(query(alice, "select 1")).rejects.toMatchObject({ code: "57P03" });
    await gate.connector.stop("SIGKILL");

    writeFileSync(cacheOf(gate.connector), sound.fill(0, 100, 200));
    await Promise.all([gate.control.start(), gate.connector.start()]);
    expect(gate.connector.program.output).toContain("cannot use the cached snapshot");
    expect(await query(alice, "select 1 as one")).toEqual([{ one: 1 }]);
  });
});
