import { startGate } from "@gate/testing/gate.ts";
import { connect, createDatabase, query } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";

let gate: Awaited<ReturnType<typeof startGate>>;
let alice: Awaited<ReturnType<typeof gate.addUser>>;
beforeAll(async () => {
  gate = await startGate({ sql: "create table notes (id int); insert into notes values (1), (2)" });
  alice = await gate.addUser("alice");
});

describe("authentication", () => {
  test("any of an identity's live tokens opens a session", async () => {
    const { token } = await gate.api.apply("POST", "identities/alice/tokens", { ttl: "1h" });
    for (const password of [alice.token, token])
      expect(await query({ ...alice, password }, "select 1 as one")).toEqual([{ one: 1 }]);
  });

  test("a wrong token and an unknown name get the same answer, and are audited", async () => {
    for (const user of ["alice", "nobody"]) {
      await expect(query({ ...alice, user, password: "wrong" }, "select 1")).rejects.toMatchObject({ code: "28P01" });
      await gate.api.findEvent({ identity: user, kind: "auth", decision: "block" });
    }
  });

  test("a token's expiry stops new logins, and leaves its sessions", async () => {
    const { token: password } = await gate.api.apply("POST", "identities/alice/tokens", { ttl: "4s" });
    const client = await connect({ ...alice, password });
    await until("the token to expire", () =>
      query({ ...alice, password }, "select 1").then(
        () => false,
        (error) => error.code === "28P01",
      ),
    );
    await gate.api.apply("POST", "groups", { name: "unrelated" });
    expect((await client.query("select 1")).rowCount).toBe(1);
  });
});

describe("routing", () => {
  const databaseOf = async (login) => (await query(login, "select current_database() as name"))[0].name;

  test("goes by the suffix, the resource's name, its database, or the only grant", async () => {
    const { database } = gate.upstream;
    for (const way of [
      { user: "alice+shop", database: "alice+shop" },
      { user: "alice+shop", database },
      { database },
      { database: "alice" },
    ]) {
      expect(await databaseOf({ ...alice, ...way })).toBe(database);
    }
  });

  test("a resource with a database serves that one alone, and one without serves any", async () => {
    await expect(databaseOf({ ...alice, user: "alice+shop", database: "postgres" })).rejects.toThrow(
      /serves only the database/,
    );
    await gate.api.addResource("server", await createDatabase(), { database: "" });
    const bob = await gate.addUser("bob", { resource: "server" });
    expect(await databaseOf({ ...bob, user: "bob+server", database: "postgres" })).toBe("postgres");
  });

  test("only someone who has logged in learns what exists", async () => {
    await expect(databaseOf({ ...alice, database: "nowhere" })).rejects.toThrow(/with one of shop$/);
    await expect(databaseOf({ ...alice, database: "nowhere", password: "wrong" })).rejects.toMatchObject({
      code: "28P01",
    });
  });
});

describe("grants", () => {
  test("come through a group, and only within their time", async () => {
    const carol = { ...(await gate.addUser("carol", { resource: undefined, groups: ["ops"] })), database: "shop" };
    await gate.api.apply("POST", "grants", {
      identity: "carol",
      resource: "shop",
      access: "write",
      starts_at: "2999-01-01T00:00:00Z",
    });
    await expect(query(carol, "select 1")).rejects.toThrow(/no live grant/);
    await gate.api.apply("POST", "grants", { group: "ops", resource: "shop", access: "read" });
    expect(await query(carol, "table notes")).toHaveLength(2);
    await expect(query(carol, "delete from notes")).rejects.toThrow(/reading only/);
  });

  test.for(
    Object.entries({
      grant: (user) => gate.api.apply("DELETE", `grants/${user.grantId}`),
      token: (user) => gate.api.apply("DELETE", `identities/${user.name}/tokens/${user.tokenId}`),
      identity: (user) => gate.api.apply("PATCH", `identities/${user.name}`, { disabled: true }),
      time: (user) =>
        gate.api.apply("PATCH", `grants/${user.grantId}`, { expires_at: new Date(Date.now() + 1500).toISOString() }),
      policy: (user) =>
        gate.api.addPolicy("closed", `session := {"action": "block"} if input.user.name == "${user.name}"`),
    }),
  )("losing access by %s ends the session and its query", async ([name, revoke]) => {
    const user = await gate.addUser(`by-${name}`);
    const sql = `select pg_sleep(60), '${name}'`;
    const running = async () =>
      (await gate.upstream.query("select from pg_stat_activity where state = 'active' and query = $1", [sql])).length;
    const ended = query(user, sql).catch((error) => error);
    await until("the query to start", running);
    await revoke(user);
    expect(await ended).toMatchObject({ code: "42501", severity: "FATAL" });
    await until("the query to stop", async () => !(await running()));
  });
});

describe("policies", () => {
  const matching = (word: string, result: string, stage = "pre_request") =>
    `${stage} := ${result} if contains(input.query.text, "${word}")`;

  test("a dry run changes nothing, and is audited", async () => {
    await gate.api.addPolicy("trial", matching("on trial", '{"action": "block", "reason": "would stop"}'), {
      state: "dry_run",
    });
    await query(alice, "select 'on trial'");
    const { decision, policies } = await gate.api.findEvent({ q: "on trial" });
    expect([decision, policies]).toEqual([
      "allow",
      [{ name: "trial", version: 1, state: "dry_run", action: "block", reason: "would stop" }],
    ]);
  });

  test.for([
    ["throws", `${matching("throws", '{"action": "allow"}')}\n${matching("throws", '{"action": "block"}')}`],
    ["unheard", matching("unheard", '{"action": concat("", ["sh", "rug"])}')],
    ["misspelt", matching("misspelt", '{"action": "mask", concat("", ["ma", "sk"]): []}', "post_request")],
  ])("one that fails blocks: %s", async ([name, rules]) => {
    await gate.api.addPolicy(name, rules);
    await expect(query(alice, `select '${name}'`)).rejects.toThrow(`policy ${name} failed`);
  });

  test("one that lists resources applies to those alone", async () => {
    await gate.api.addResource("second", gate.upstream);
    await gate.api.addPolicy("scoped", matching("scoped", '{"action": "block"}'), { resources: ["second"] });
    await query(alice, "select 'scoped'");
    await expect(query(await gate.addUser("dan", { resource: "second" }), "select 'scoped'")).rejects.toThrow(
      "blocked by policy scoped",
    );
  });
});

describe("the audit log", () => {
  test("has a session from start to end, with each request's rows and error", async () => {
    const client = await connect(await gate.addUser("erin"));
    await client.query("table notes; update notes set id = id");
    await client.query("select 1 / $1", [0]).catch(() => {});
    await client.end();
    const { session_id } = await gate.api.findEvent({ identity: "erin", kind: "session.end" });
    const { events } = await gate.api.call("GET", `audit?session_id=${session_id}`);
    expect(events.map(({ kind, request, rows, error }) => [kind, request, rows, error]).sort()).toEqual([
      ["request", "select 1 / $1", 0, "22012: division by zero"],
      ["request", "table notes; update notes set id = id", 4, ""],
      ["session.end", "", 4, ""],
      ["session.start", "", 0, ""],
    ]);
  });

  test("holds no password, not even in an error, and the logs hold no secret", async () => {
    await query(alice, "alter role intern password 'swordfish' 'oops'").catch(() => {});
    await query(alice, "alter role trainee password swordfish").catch(() => {});
    const events = [await gate.api.findEvent({ q: "role intern" }), await gate.api.findEvent({ q: "role trainee" })];
    const everything = JSON.stringify(events) + gate.connector.program.output;
    for (const secret of ["swordfish", alice.token, gate.upstream.password, gate.connector.key])
      expect(everything).not.toContain(secret);
  });
});

test("metrics count requests by decision", async () => {
  await query(alice, "select 1");
  const metrics = await (await fetch(`${gate.connector.healthUrl}/metrics`)).text();
  expect(metrics).toMatch(/^gate_requests_total\{protocol="postgres",resource="shop",decision="allow"\} [1-9]/m);
  expect(metrics).toMatch(/^gate_control_connected 1$/m);
});
