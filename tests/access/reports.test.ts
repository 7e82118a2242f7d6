import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { tempDir } from "@gate/testing/cleanup.ts";
import { until } from "@gate/testing/until.ts";
import { status } from "@grpc/grpc-js";
import { pino } from "pino";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { Activity } from "../../apps/connector/src/sync/activity.ts";
import { ControlClient } from "../../apps/connector/src/sync/control-client.ts";
import { Ledger } from "../../apps/connector/src/usage/ledger.ts";
import { postgresResource, registerConnector, runControl } from "../control/control.ts";

let control: Awaited<ReturnType<typeof runControl>>;
beforeAll(async () => {
  control = await runControl();
});

async function countListed() {
  const ids = new Set();
  let token = "";
  do {
    const page = await control.api.call("GET", `sessions?connector=busy&page_size=1000&page_token=${token}`);
    for (const { id } of page.sessions) ids.add(id);
    token = page.next_page_token;
  } while (token);
  return ids.size;
}

// Only the sessions are stand-ins, since so many real ones would need an upstream's connection each.
test("more sessions than one report holds are all listed, and all leave", async () => {
  const { key, rpc, connectorId } = await registerConnector(control, "busy");
  // Without heartbeats its sessions would leave the list by themselves.
  const beats = setInterval(() => rpc.heartbeat({ connectorId, appliedVersion: 1000n }).catch(() => {}), 1000);
  onTestFinished(() => clearInterval(beats));
  const client = (await ControlClient.prepare({ url: control.url, token: key }))();
  const [gateway, logger, link] = [{ listSessions: () => sessions }, pino({ enabled: false }), new AbortController()];
  let sessions = [];
  const activity = new Activity(gateway, new Ledger(tempDir(), logger), logger);
  const facts = { userName: "alice", resource: { name: "shop", protocol: "http" }, access: "read", startedAt: 0 };
  const caller = { ip: "127.0.0.1", application: "a\0\ud800" };
  for (let n = 0; n < 2100; n++) sessions.push({ ...facts, id: randomUUID(), client: caller });
  const following = activity.follow({ client, connectorId, lost: link.signal });
  await until("all to be listed", async () => (await countListed()) === 2100);

  sessions = sessions.slice(-1);
  gateway.onSessionsChanged();
  await until("one to be left", async () => (await countListed()) === 1);
  link.abort();
  await following;
  await until("none to be left", async () => (await countListed()) === 0);
  client.close();
});

test("a report that is repeated, late or for another organization counts nothing", async () => {
  const { api } = control;
  await api.call("POST", "resources", postgresResource("shop"));
  const { grantId } = await api.addIdentity("alice", { resource: "shop" });
  await api.call("POST", "organizations", { name: "other" });
  const own = await registerConnector(control, "own");
  const foreign = await registerConnector(control, "foreign", { headers: { "x-org-id": "other" } });
  const runId = randomUUID();
  const report = ({ rpc, connectorId }, queries) => {
    const usage = [grantId, grantId, randomUUID()].map((id) => ({ grantId: id, runId, queries }));
    return rpc.reportActivity({ connectorId, usage });
  };
  for (const queries of [5n, 5n, 3n]) await report(own, queries);
  await report(foreign, 100n);
  expect((await api.call("GET", `grants/${grantId}`)).used_queries).toBe(5);

  const { rpc, connectorId } = own;
  const link = async () => (await once(rpc.watchActivity({ connectorId, runId }), "data"))[0];
  const opened = [{ id: randomUUID(), identity: "alice" }];
  const { linkId } = await link();
  await rpc.reportActivity({ connectorId, linkId, opened });
  expect((await api.call("GET", "sessions", undefined, { headers: { "x-org-id": "other" } })).sessions).toEqual([]);
  expect((await link()).listedSessionIds).toEqual([opened[0].id]);
  await expect(rpc.reportActivity({ connectorId, linkId, opened })).rejects.toMatchObject({ code: status.ABORTED });
});
