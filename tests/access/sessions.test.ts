import { startConnector, startControl, startGate } from "@gate/testing/gate.ts";
import { connect, query } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";
import { ENCRYPTION_KEY } from "../control/control.ts";

const config = { encryption_key: ENCRYPTION_KEY };
let gate: Awaited<ReturnType<typeof startGate>>;
beforeAll(async () => {
  gate = await startGate({ control: { config } });
});

const sessionsOf = async ({ name }, api = gate.api) =>
  (await api.call("GET", `sessions?identity=${name}&page_size=1000`)).sessions;
const untilListed = (user, count: number) =>
  until(`${count} sessions`, async () => {
    const sessions = await sessionsOf(user);
    return sessions.length === count && sessions;
  });
const inSeconds = (seconds: number) => new Date(Date.now() + seconds * 1000).toISOString();

/** Starts a long query. The function that it returns gives the client's error, once the upstream has stopped too. */
async function startLongQuery(user) {
  const sql = `select pg_sleep(100) as "${user.name}"`;
  const probe = `select 1 from pg_stat_activity where state = 'active' and query = '${sql}'`;
  const isRunning = async () => (await query(gate.upstream, probe)).length > 0;
  const outcome = (await connect(user)).query(sql).catch((error) => error.message);
  await until("the query to start", isRunning);
  return async () => {
    await until("the upstream to stop", async () => !(await isRunning()));
    return outcome;
  };
}

test("a session is listed while it is open", async () => {
  const user = await gate.addUser("lister", { access: "read" });
  const client = await connect({ ...user, application_name: `report ${user.token}` });
  const [session] = await untilListed(user, 1);
  expect(session).toMatchObject({ resource: "shop", protocol: "postgres", access: "read", client_ip: "127.0.0.1" });
  expect(session).toMatchObject({ connector: gate.connector.name, application: "report [REDACTED]" });
  expect(await gate.api.call("GET", `sessions/${session.id}`)).toEqual(session);
  expect((await gate.api.findEvent({ session_id: session.id })).kind).toBe("session.start");
  await client.end();
  await untilListed(user, 0);
  expect((await gate.api.request("DELETE", `sessions/${session.id}`)).status).toBe(404);
});

test.each([
  ["grant", "no live grant", ({ grantId }) => gate.api.call("DELETE", `grants/${grantId}`)],
  ["token", "revoked", ({ name, tokenId }) => gate.api.call("DELETE", `identities/${name}/tokens/${tokenId}`)],
  ["identity", "revoked", ({ name }) => gate.api.call("DELETE", `identities/${name}`)],
])("revoking the %s stops a running query", async (what, reason, revoke) => {
  const user = await gate.addUser(`loses-${what}`);
  const stopped = await startLongQuery(user);
  await revoke(user);
  expect(await stopped()).toContain(reason);
});

test("leaving a group stops a running query", async () => {
  const user = await gate.addUser("member", { groups: ["crew"] });
  await gate.api.call("POST", "grants", { group: "crew", resource: "shop", access: "write" });
  await gate.api.apply("DELETE", `grants/${user.grantId}`);
  const stopped = await startLongQuery(user);
  await gate.api.call("PATCH", "identities/member", { groups: [] });
  expect(await stopped()).toContain("no live grant");
});

test("ending a session at another replica stops that session alone", async () => {
  const [user, replica] = [await gate.addUser("ended"), await startControl({ store: gate.control.store, config })];
  const bystander = await connect(user);
  await untilListed(user, 1);
  const stopped = await startLongQuery(user);
  const [newest] = await untilListed(user, 2);
  await replica.api.call("DELETE", `sessions/${newest.id}`);
  expect(await stopped()).toBe("this session was ended by gate:root");
  expect((await bystander.query("select 1")).rowCount).toBe(1);
  expect(await sessionsOf(user, replica.api)).toHaveLength(1);
  await gate.api.findEvent({ q: `DeleteSession ${newest.id}` });
  await replica.stop();
});

test("a token's expiry stops new logins only, and a grant holds only between its times", async () => {
  const user = await gate.addUser("timed");
  const { token } = await gate.api.apply("POST", "identities/timed/tokens", { ttl: "2s" });
  const client = await connect({ ...user, password: token });
  const isRefused = (login) => query(login, "select 1").then(() => false, Boolean);
  await until("the token to expire", () => isRefused({ ...user, password: token }));
  await gate.api.apply("POST", "groups", { name: "any-change" });
  expect((await client.query("select 1")).rowCount).toBe(1);

  const { starts_at } = await gate.api.apply("PATCH", `grants/${user.grantId}`, { starts_at: inSeconds(1) });
  await until("the grant to start", async () => !(await isRefused(user)));
  expect(Date.now()).toBeGreaterThanOrEqual(Date.parse(starts_at));
});

test("a grant ends with control down, and the list is right once control is back", async () => {
  const [expiring, user] = [await gate.addUser("expiring"), await gate.addUser("steady")];
  const [leaves] = [await connect(user), await connect(user)];
  const before = await untilListed(user, 2);
  const stopped = await startLongQuery(expiring);
  await gate.api.apply("PATCH", `grants/${expiring.grantId}`, { expires_at: inSeconds(2) });
  await gate.control.stop("SIGKILL");
  await leaves.end();
  await Promise.all([connect(user), connect(user)]);
  expect(await stopped()).toContain("no live grant");

  await gate.control.start();
  const after = await untilListed(user, 3);
  expect(after.filter(({ id }) => before.some((old) => old.id === id))).toHaveLength(1);
  expect(await sessionsOf(expiring)).toEqual([]);
});

test("the sessions of a killed connector leave the list, also if control died with it", async () => {
  const connector = await startConnector({ control: gate.control });
  const user = { ...(await gate.addUser("orphan")), port: connector.port };
  await connect(user);
  await untilListed(user, 1);
  await connector.stop("SIGKILL");
  await untilListed(user, 0);

  await connector.start();
  await connect(user);
  await untilListed(user, 1);
  await gate.control.stop("SIGKILL");
  await connector.stop("SIGKILL");
  await gate.control.start();
  await connector.start();
  await untilListed(user, 0);
});
