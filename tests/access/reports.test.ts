import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { connect } from "node:net";
import { startHttpGate, startUpstream } from "@gate/testing/http.ts";
import { until } from "@gate/testing/until.ts";
import { status } from "@grpc/grpc-js";
import { expect, test } from "vitest";
import { postgresResource, registerConnector, runControl } from "../control/control.ts";

test("more sessions than one report holds are all listed, and all leave", async () => {
  const [gate, upstream] = await Promise.all([startHttpGate(), startUpstream()]);
  const caller = await gate.addSite("site", upstream.port);
  async function countListed() {
    const ids = new Set();
    let token = "";
    do {
      const page = await gate.api.call("GET", `sessions?page_size=1000&page_token=${token}`);
      for (const { id } of page.sessions) ids.add(id);
      token = page.next_page_token;
    } while (token);
    return ids.size;
  }
  async function openSession() {
    const socket = connect(gate.port, "127.0.0.1").on("error", () => {});
    socket.write(`${caller.head("GET / HTTP/1.1")}\r\n`);
    await once(socket, "data");
    return socket;
  }
  const sockets = [];
  while (sockets.length < 1200) sockets.push(...(await Promise.all(Array.from({ length: 100 }, openSession))));
  await until("all to be listed", async () => (await countListed()) === 1200);
  for (const socket of sockets.slice(1)) socket.destroy();
  await until("one to be left", async () => (await countListed()) === 1);
  sockets[0].destroy();
});

test("a report that is repeated, late or for another organization counts nothing", async () => {
  const control = await runControl();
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
