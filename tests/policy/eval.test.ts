import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { rego } from "../support/admin-api.ts";
import { tempDir, tempFile } from "../support/cleanup.ts";
import { runGate } from "../support/cli.ts";
import { startGate } from "../support/gate.ts";
import { callerAt } from "../support/http.ts";
import { connectMysql, startMariadb } from "../support/mariadb.ts";
import { needs } from "../support/needs.ts";
import { freePort } from "../support/ports.ts";
import { query } from "../support/postgres.ts";
import { stdoutOf } from "../support/processes.ts";

const evaluate = (args: string[], env = {}) => runGate(["policy", "eval", ...args], { env });
const report = async (args: string[], env = {}) => JSON.parse(await stdoutOf(evaluate([...args, "--json"], env)));
const actions = ({ verdicts }) => verdicts.map(({ policy, result }) => `${policy} ${result?.action}`);

describe("offline", () => {
  let bundle: string;
  beforeAll(() => {
    bundle = tempDir({
      "guard.rego": rego(`
        session := {"action": "block", "reason": "closed"} if time.date(time.now_ns())[0] == 2001
        pre_request := {"action": "block", "reason": "no drops"} if input.query.type == "drop"
        pre_request := {"action": "review", "reason": "ask first"} if input.query.type == "truncate"
        pre_request := {"action": "rewrite", "path": "/v2"} if input.http.path == "/v1"
        pre_request := {"action": "rewrite", "command": "true"} if input.ssh.command == "reboot"
        post_request := {
          "action": "mask",
          "masks": [{"column": "customers.ssn", "strategy": "partial"}],
          "filters": [{"table": "orders", "where": {"region": input.user.attributes.region}}],
        }`),
      "watch.rego": `# METADATA\n# custom:\n#   state: dry_run\n${rego('pre_request := {"action": "block"}')}`,
    });
  });

  test("shows the verdicts after a block, and fails a script that expected otherwise", async () => {
    const outcome = await evaluate([bundle, "--sql", "drop table a; truncate b", "--expect", "allow"]);
    expect(outcome).toMatchObject({ code: 1, stderr: "gate: expected allow, and the decision is block\n" });
    expect(outcome.stdout).toContain('input.query.tables = ["public.b"]');
    expect(outcome.stdout).toMatch(/guard +active +review +ask first\n +watch +dry_run +block/);
    expect(outcome.stdout).toMatch(/Outcome: blocked\n +reason +no drops/);
  });

  test.each([
    ["postgres", "public"],
    ["mysql", "db"],
  ])("traces masks and filters on %s without a catalog, and says so", async (protocol, schema) => {
    const sql =
      "select o.total, c.ssn as x, upper(c.ssn), count(c.ssn) from customers c join orders o on o.buyer = c.id";
    const found = await report([bundle, "--protocol", protocol, "--attribute", 'region=["eu"]', "--sql", sql]);
    const columns = ["customers.id", "customers.ssn", "orders.buyer", "orders.total"].map((id) => `${schema}.${id}`);
    expect(found.steps[1].input.query.columns).toEqual(columns);
    expect(found).toMatchObject({
      decision: "allow",
      masked_columns: [
        { position: 2, name: "x", strategy: "partial" },
        { position: 3, strategy: "redact" },
      ],
      filters: [{ table: "orders", where: { region: ["eu"] } }],
      sent: expect.stringContaining("region"),
      notes: [expect.stringContaining("No catalog was read")],
    });
  });

  test("knows what is behind * from --table", async () => {
    const args = ["--attribute", "region=eu", "--table", "customers=id,ssn", "--sql", "select * from customers"];
    expect((await report([bundle, ...args])).masked_columns).toMatchObject([{ position: 2, name: "ssn" }]);
  });

  test.each([
    [["--sql", "truncate a"], { decision: "review", reason: "ask first" }],
    [["--sql", "selec 1"], { decision: "block", reason: expect.stringContaining("syntax error") }],
    [["--sql", "select 1", "--enforce"], { decision: "block", reason: "blocked by policy watch" }],
    [["--sql", "select nextval('s')", "--access", "read"], { reason: expect.stringContaining("reading only") }],
    [["--http", "get /a/../%761?b=1"], { decision: "rewrite", rewritten: "GET /v2?b=1" }],
    [["--ssh", "reboot"], { decision: "rewrite", rewritten: "true" }],
    [["--agent"], { decision: "block", reason: expect.stringContaining("off unless") }],
    [["--at", "2001-06-01T00:00:00Z"], { decision: "block", reason: "closed" }],
  ])("%j", async (args, expected) => {
    expect(await report([bundle, ...args])).toMatchObject(expected);
  });

  test("takes one policy's file, and a raw input as Windows saves it", async () => {
    const input = { user: { name: "ann" }, query: { type: "drop" } };
    const file = tempFile("input.json", Buffer.from(`\uFEFF${JSON.stringify(input)}\r\n`, "utf16le"));
    const { decision, steps } = await report([join(bundle, "guard.rego"), "--input", file]);
    expect(decision).toBe("block");
    expect(steps[1].input).toMatchObject(input);
  });

  test("names the line of a misspelt key", async () => {
    const outcome = await evaluate([bundle, "--input", tempFile("a.yaml", "client: {}\nuser: {group: [a]}")]);
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(/a\.yaml:2: input\.user: .*"group"/) });
  });

  test.each([
    ["--sql", "select 1", "--ssh", "ls"],
    ["--at", "2026-02-30T00:00:00Z"],
    ["--sftp", "read a"],
    ["--control"],
  ])("wrong usage: %s %s", async (...args) => {
    expect((await evaluate([bundle, ...args])).code).toBe(2);
  });
});

describe("against control", () => {
  const SQL = `
    create table customers (id int, ssn text);
    insert into customers values (1, 'a');
    create view people as select id, ssn as number from customers`;
  let gate;
  let alice;
  let env;
  let ports;
  const as = (resource: string, ...args: string[]) => ["--user", "alice", "--resource", resource, ...args];
  const inputAt = ({ steps }) => steps.find(({ stage }) => stage === "pre_request").input;

  beforeAll(async () => {
    ports = { mysql: await freePort(), http: await freePort() };
    const config = { mysql_addr: `127.0.0.1:${ports.mysql}`, http_addr: `127.0.0.1:${ports.http}` };
    gate = await startGate({ sql: SQL, connector: { config } });
    alice = await gate.addUser("alice", { email: "a@example.com", groups: ["b", "a"], attributes: { level: 3 } });
    env = { GATE_URL: gate.control.url, GATE_TOKEN: gate.control.rootKey };
    // Its reason is a digest of all that it sees, since MySQL would cut the whole input short.
    await gate.api.addPolicy(
      "mirror",
      'pre_request := {"action": "block", "reason": crypto.sha256(json.marshal(input))}',
    );
    await gate.api.addPolicy("next", 'session := {"action": "block", "reason": "drafted"}', { state: "draft" });
  });

  async function addResource(name: string, fields: object) {
    await gate.api.call("POST", "resources", { name, host: "127.0.0.1", labels: { tier: "1" }, ...fields });
    await gate.api.apply("POST", "grants", { identity: "alice", resource: name, access: "write" });
  }

  test.each(["select * from people where id = 1 limit 5", "update customers set ssn = lower(ssn)"])(
    "gives policies the input that a connector does, and runs nothing: %s",
    async (sql) => {
      const seen = await query(alice, sql).catch(({ message }) => message);
      const found = await report(as("shop", "--sql", sql), { ...env, GATE_CATALOG_URL: gate.upstream.dsn });
      expect(inputAt(found).query.columns).toContain("public.customers.ssn");
      expect(found.reason).toBe(seen);
    },
  );

  test.runIf(needs("mariadb"))("and on MySQL", async () => {
    const { port, user: username, password } = await (await startMariadb()).createDatabase("shop", SQL);
    await addResource("my", { protocol: "mysql", port, database: "shop", credentials: { username, password } });
    const client = await connectMysql(
      { ...alice, port: ports.mysql, database: "my" },
      { connectAttributes: { program_name: "probe" } },
    );
    const sql = "select * from people";
    const seen = await client.query(sql).catch(({ message }) => message);
    const catalog = `mysql://${username}:${password}@127.0.0.1:${port}/shop`;
    const args = as("my", "--sql", sql, "--catalog", catalog, "--application", "probe");
    const found = await report(args, env);
    expect(inputAt(found).query.tables).toEqual(["shop.customers", "shop.people"]);
    expect(found.reason).toBe(seen);
  });

  test("and over HTTP", async () => {
    await addResource("site", { protocol: "http", port: await freePort() });
    const caller = callerAt(`http://127.0.0.1:${ports.http}`, { authorization: `Bearer ${alice.token}` });
    const target = "/a/./%62?c=1&c=2";
    const { error } = (await caller.send(target, { headers: { "User-Agent": "probe/1", Cookie: "a=b" } })).json();
    const headers = ["--header", "User-Agent: probe/1", "--header", "Cookie: a=b"];
    expect((await report(as("site", "--http", target, ...headers), env)).reason).toBe(error.message);
  });

  test("lays a draft or a bundle over control's policies", async () => {
    expect((await report(as("shop"), env)).decision).toBe("allow");
    expect((await report(as("shop", "--draft", "next"), env)).reason).toBe("drafted");
    const allow = rego('pre_request := {"action": "allow"}');
    const bundle = tempDir({ "mirror.rego": allow, "new.rego": allow });
    const { steps } = await report([bundle, ...as("shop", "--control", "--sql", "select 1")], env);
    expect(actions(steps[1])).toEqual(["mirror allow", "new allow"]);
  });

  test("knows the user's grants", async () => {
    await gate.api.addIdentity("bob");
    const args = ["--user", "bob", "--resource", "shop"];
    expect((await report(args, env)).reason).toContain("no live grant");
    expect((await report([...args, "--access", "read"], env)).decision).toBe("allow");
  });

  test("keeps the catalog's password out of its errors", async () => {
    const url = `postgres://nobody:hunter2-secret@127.0.0.1:${gate.upstream.port}/a`;
    const outcome = await evaluate(as("shop", "--sql", "select 1"), { ...env, GATE_CATALOG_URL: url });
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining("cannot read the catalog") });
    expect(outcome.output).not.toContain("hunter2");
  });
});
