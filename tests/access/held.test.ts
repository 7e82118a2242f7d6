import { startConnector, startControl, startGate } from "@gate/testing/gate.ts";
import { connect, query } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";
import { ENCRYPTION_KEY } from "../control/control.ts";

const config = { encryption_key: ENCRYPTION_KEY };
let gate: Awaited<ReturnType<typeof startGate>>;
let carol: Awaited<ReturnType<typeof gate.addUser>>;
let marks = 0;
beforeAll(async () => {
  gate = await startGate({ sql: "create table marks (n int)", control: { config } });
  carol = await gate.addUser("carol", { role: "admin" });
  await gate.api.addPolicy(
    "look",
    'pre_request := {"action": "review", "reason": "look"} if input.query.type == "insert"',
  );
});

/** Sends a statement that is held. `outcome` is "ran", or the client's error. */
async function hold(login = carol) {
  const sql = `insert into marks values (${++marks})`;
  const outcome = (await connect(login)).query(sql).then(() => "ran", String);
  const held = await until("the request to be filed", async () =>
    (await gate.api.call("GET", "access-requests")).access_requests.find(({ request }) => request === sql),
  );
  return { ...held, outcome };
}

const untilExpired = ({ id }) =>
  until("it to expire", async () => (await gate.api.call("GET", `access-requests/${id}`)).state === "expired");
const approve = ({ id }, options?) => gate.api.request("POST", `access-requests/${id}/approve`, {}, options);

test("an approval at any replica lets one request run, makes no grant, and costs one query", async () => {
  const replica = await startControl({ store: gate.control.store, config });
  await gate.api.apply("PATCH", `grants/${carol.grantId}`, { max_queries: 100 });
  const [first, second] = [await hold(), await hold()];
  expect(first).toMatchObject({ identity: "carol", resource: "shop", reason: "look", state: "pending" });
  const { token } = await gate.api.call("POST", "identities/carol/tokens", { scope: "api" });
  expect((await approve(first, { token })).status).toBe(403);

  expect(await replica.api.call("POST", `access-requests/${first.id}/approve`)).toMatchObject({ grant_id: "" });
  expect(await first.outcome).toBe("ran");
  await replica.api.call("POST", `access-requests/${second.id}/deny`, { reason: "not today" });
  expect(await second.outcome).toContain("denied by gate:root: not today");
  expect(await query(gate.upstream, "select n from marks")).toEqual([{ n: 1 }]);
  const grants = async () => (await gate.api.call("GET", "grants")).grants;
  expect(await until("the count", async () => (await grants())[0].used_queries)).toBe(1);
  expect(await grants()).toHaveLength(1);
  await replica.stop();
});

test("a passthrough user's request on a local resource is held too, and times out", async () => {
  const { host, port, database, user, password } = gate.upstream;
  const connector = await startConnector({
    control: gate.control,
    controlPlane: { review_timeout: "1s" },
    config: { resources: [{ name: "local", protocol: "postgres", host, port, database }] },
  });
  const held = await hold(connector.login(user, password, "local"));
  expect(held).toMatchObject({ identity: user, resource: "local" });
  expect(await held.outcome).toContain("timed out");
  expect((await approve(held)).status).toBe(409);
  await connector.stop();
});

test("it is withdrawn when its connector is killed", async () => {
  const held = await hold();
  await gate.connector.stop("SIGKILL");
  await untilExpired(held);
  await gate.connector.start();
});

test("it is refused when control goes away or is away, and cannot be approved afterwards", async () => {
  const held = await hold();
  await gate.control.stop("SIGKILL");
  expect(await held.outcome).toContain("control cannot be reached");
  await expect(query(carol, "insert into marks values (0)")).rejects.toThrow("control cannot be reached");
  await gate.control.start();
  await untilExpired(held);
  expect((await approve(held)).status).toBe(409);
  expect(await query(gate.upstream, "select n from marks")).toEqual([{ n: 1 }]);
});
