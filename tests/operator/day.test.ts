import { GATE_BIN } from "@gate/testing/cli";
import { startConnector, startGate } from "@gate/testing/gate";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import { psql, psqlSession } from "@gate/testing/postgres-tools";
import { run, stdoutOf } from "@gate/testing/processes";
import { until } from "@gate/testing/until";
import { beforeAll, describe, expect, test } from "vitest";
import { cliOf } from "./operator.ts";

const ID = /[\da-f-]{36}/;

describe.runIf(needs("postgresql"))("an operator's day", () => {
  let gate;
  let api;
  let boss;

  async function person(name, fields = {}) {
    const identity = await api.addIdentity(name, fields);
    return { ...identity, ...cliOf(gate.control, identity.token) };
  }

  beforeAll(async () => {
    gate = await startGate({ sql: "create table notes (body text)" });
    api = gate.api;
    await api.addIdentity("boss", { groups: ["dba"] });
    boss = cliOf(gate.control, (await api.call("POST", "identities/boss/tokens", { scope: "api" })).token);
    await api.call("PATCH", "resources/shop", { approver_groups: ["dba"], max_duration: "2h", environment: "prod" });
    await api.addResource("vault", gate.upstream, { connector_labels: { zone: "pci" } });
  });

  test("from no access to a query: ls, request --wait, approve, connect", async () => {
    const bob = await person("bob");
    const before = await bob.run(["ls"]);
    expect(before.stdout).toMatch(/shop +postgres +prod +- +- +up to 2h\n/);
    expect(before.stdout).toMatch(/vault .* no connector is online/);
    expect(before.stderr).toMatch(/^\nAsk for access with: gate request/);
    expect((await bob.run(["connect", "shop"])).stderr).toContain("ask for one with: gate request shop --for");

    const waiting = bob.start(["request", "shop", "--for", "90m", "--reason", "fix \u001b[2J it", "--wait"]);
    const [id] = await waiting.waitFor(ID);
    expect((await bob.run(["ls"])).stdout).toContain("your request is pending");
    const list = await stdoutOf(boss.run(["approve"]));
    expect(list).toMatch(new RegExp(`${id} +bob +shop +read access for 90m .*fix \\\\u001b\\[2J it`));
    expect(await stdoutOf(boss.run(["approve", id]))).toBe("Approved for bob on shop: read access for 90m");
    expect(await stdoutOf(waiting.exited)).toContain("Approved by boss");

    expect(await stdoutOf(psql(gate.connector.login("bob", bob.token, "shop"), "select 1"))).toBe("1");
    expect(await stdoutOf(bob.run(["connect", "shop", "--", "-Atc", "select 2"]))).toBe("2");
    expect((await bob.run(["ls"])).stdout).toMatch(/shop +postgres +prod +read +\d{4}-.* \(in 1h(30|29)m\)/);
    const { resources } = JSON.parse(await stdoutOf(bob.run(["ls", "--json"])));
    expect(resources[0]).toMatchObject({ name: "shop", access: "read", approver_groups: ["dba"], online: true });
    expect(resources[0]).not.toHaveProperty("host");
  });

  test("a grant that is used up, or yet to start, opens nothing, and says so", async () => {
    const judy = await person("judy");
    await api.call("POST", "grants", { identity: "judy", resource: "shop", max_queries: 1 });
    await api.call("POST", "grants", { identity: "judy", resource: "vault", starts_at: "2999-01-01T00:00:00Z" });
    await stdoutOf(judy.run(["connect", "shop", "--", "-c", "select 1"]));
    await until("the quota to be used up", async () =>
      /shop .* - .*quota is used up/.test((await judy.run(["ls"])).stdout),
    );
    expect((await judy.run(["connect", "shop"])).stderr).toContain('the quota of your grant on "shop" is used up');
    expect((await judy.run(["connect", "vault"])).stderr).toContain("starts at 2999-01-01");
  });

  test("a denial ends the wait with its reason, and stays decided", async () => {
    const waiting = (await person("carol")).start(["request", "shop", "--access", "write", "--wait"]);
    const [id] = await waiting.waitFor(ID);
    const denied = JSON.parse(await stdoutOf(boss.run(["deny", id, "--reason", "not today", "--json"])));
    expect(denied).toMatchObject({ state: "denied", access: "write" });
    expect(await waiting.exited).toMatchObject({ code: 1, stderr: expect.stringMatching(/boss denied.*not today/) });
    expect((await boss.run(["approve", id])).code).toBe(1);
  });

  test("a held statement is shown whole, and runs once approved", async () => {
    await api.addPolicy(
      "look",
      'pre_request := {"action": "review", "reason": "look"} if input.query.type == "insert"',
    );
    const text = `insert into notes\nvalues ('${"x".repeat(200)}\u001b[1A') returning 'ran'`;
    const held = psql(await gate.addUser("dave"), text);
    const { id } = await until("the review", async () => {
      return JSON.parse(await stdoutOf(boss.run(["approve", "--json"]))).access_requests.find((one) => one.request);
    });
    const shown = `  | insert into notes\n  | values ('${"x".repeat(200)}\\u001b[1A') returning 'ran'`;
    expect(await stdoutOf(boss.run(["deny"]))).toContain(shown);
    await stdoutOf(boss.run(["approve", id]));
    expect(await stdoutOf(held)).toContain("ran");
  });

  test("connect and request --wait hold on until the connector has caught up", async () => {
    const [erin, frank] = [await person("erin", { resource: "shop" }), await person("frank")];
    const issued = () => api.findEvent({ identity: "erin", q: "Connect shop" });
    const waiting = frank.start(["request", "shop", "--wait"]);
    const [id] = await waiting.waitFor(ID);
    gate.connector.program.child.kill("SIGSTOP");
    const connecting = erin.start(["connect", "shop", "--print"]);
    try {
      await api.call("POST", `access-requests/${id}/approve`, {});
      await issued();
      expect([connecting.running, waiting.running]).toEqual([true, true]);
    } finally {
      gate.connector.program.child.kill("SIGCONT");
    }
    expect(await stdoutOf(run("psql", [await stdoutOf(connecting.exited), "-Atc", "select 3"]))).toBe("3");
    expect((await waiting.exited).code).toBe(0);
  });

  test("a short-lived token carries no role, cannot renew itself, and ends with its parent", async () => {
    const grace = await person("grace", { resource: "shop", role: "admin" });
    const ask = (token, ttl) => api.request("POST", "me/connect", { resource: "shop", ttl }, { token });
    const me = await api.call("GET", "me", undefined, { token: grace.token });
    expect(me).toMatchObject({ name: "grace", type: "human", role: "connect", token_id: grace.tokenId });
    const { token, expires_at } = (await ask(grace.token, "12h")).body;
    expect(expires_at).toBe(me.token_expires_at);
    const brief = (await ask((await api.call("POST", "identities/grace/tokens", { scope: "api" })).token)).body;
    expect(Date.parse(brief.expires_at)).toBeLessThanOrEqual(Date.now() + 600_000);
    expect((await ask(brief.token, "12h")).body.expires_at).toBe(brief.expires_at);
    expect((await api.request("GET", "resources", undefined, { token: brief.token })).status).toBe(403);
    expect((await ask(api.rootKey)).body.error.message).toMatch(/a key belongs to no identity/);

    await api.synced();
    const login = gate.connector.login("grace", token, "shop");
    const session = psqlSession(login);
    session.write("select 'open';\nselect pg_sleep(60);\n");
    await session.waitFor(/open/);
    await api.apply("DELETE", `identities/grace/tokens/${grace.tokenId}`);
    await session.waitFor(/FATAL/);
    expect((await psql(login, "select 1")).code).not.toBe(0);
  });

  test("expired short-lived tokens do not pile up", async () => {
    const { id, token, tokenId } = await api.addIdentity("heidi", { resource: "shop" });
    const { store } = gate.control;
    await store.query(`insert into tokens (organization_id, identity_id, parent_id, scope, expires_at, double_sha256,
        double_sha1, scram_stored_key, scram_server_key)
      select organization_id, identity_id, id, scope, now() - interval '1 hour', sha256(n::text::bytea), '', '', ''
      from tokens, generate_series(1, 1010) n where id = '${tokenId}'`);
    await api.call("POST", "me/connect", { resource: "shop" }, { token });
    expect(await store.query(`select 1 from tokens where identity_id = '${id}'`)).toHaveLength(1002);
    await api.call("DELETE", "identities/heidi");
  });

  test("connect passes over a connector that it cannot reach, and says so if there is no other", async () => {
    const config = { name: "a-far", labels: { zone: "pci" }, advertise: { postgres: `:${await freePort()}` } };
    const far = await startConnector({ control: gate.control, config });
    const ivan = await person("ivan", { resource: "vault" });
    await api.call("POST", "grants", { identity: "ivan", resource: "shop" });
    const { connector } = JSON.parse(await stdoutOf(ivan.run(["connect", "shop", "--json"])));
    expect(connector).toBe(gate.connector.name);
    expect((await ivan.run(["connect", "vault"])).stderr).toMatch(/cannot reach a connector \(a-far at .*ECONNREFUSED/);
    await far.stop();
    await until("it to be offline", async () => !(await api.call("GET", "connectors/a-far")).online);
    expect((await ivan.run(["connect", "vault"])).stderr).toMatch(/no online connector serves "vault"/);
  });

  test.each([
    ["gate compl", "completion"],
    ["gate policy ch", "check"],
    ["gate connect ''", "shop vault"],
    ["gate request --for 1h v", "vault"],
    ["gate resources get s", "shop"],
    ["gate request shop --access ''", "read write"],
    ["gate connect shop --pr", "--print"],
    ["gate connect shop -- -", ""],
  ])("bash completes %s", async (line, expected) => {
    const script = `gate() { "${process.execPath}" "${GATE_BIN}" "$@"; }; eval "$(gate completion bash)"
      COMP_WORDS=(${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _gate; echo "\${COMPREPLY[*]}"`;
    expect(await stdoutOf(run("bash", ["-c", script], { env: boss.env }))).toBe(expected);
  });

  test("completion is silent when control is out of reach", async () => {
    const env = { GATE_URL: `http://127.0.0.1:${await freePort()}` };
    expect(await boss.run(["__complete", "--", "connect", ""], { env })).toMatchObject({ code: 0, output: "" });
  });
});
