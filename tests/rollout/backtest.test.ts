import { setTimeout as sleep } from "node:timers/promises";
import { rego } from "@gate/testing/admin-api";
import { tempDir } from "@gate/testing/cleanup";
import { startGate } from "@gate/testing/gate";
import { startUpstream } from "@gate/testing/http";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import { connect, query } from "@gate/testing/postgres";
import { psql } from "@gate/testing/postgres-tools";
import { until } from "@gate/testing/until";
import { beforeAll, describe, expect, test } from "vitest";
import { blockIf, cliFor } from "./cli.ts";

const SQL =
  "create table people (id int, ssn text); create view folk as select * from people; create table notes (id int)";
const NO_DROP = { "no-drop.rego": rego(blockIf('input.query.type == "drop"')) };

describe.runIf(needs("postgresql"))("a backtest", () => {
  let gate;
  let api;
  let midway;
  const tryOut = (rules, fields = {}) => api.call("POST", "policies/next/backtest", { rego: rego(rules), ...fields });
  const changedBy = async (rules) => (await tryOut(rules)).samples.map(({ request }) => request).sort();

  beforeAll(async () => {
    const httpPort = await freePort();
    gate = await startGate({ sql: SQL, connector: { config: { http_addr: `127.0.0.1:${httpPort}` } } });
    ({ api } = gate);
    await api.apply("POST", "bundles/default/sync", { files: NO_DROP });
    const ann = await gate.addUser("ann", { groups: ["interns"] });
    const bob = await gate.addUser("bob", { access: "read" });
    await psql(ann, "select ssn from folk where id = 1", "select ssn from folk where id = 2", "drop table notes");
    await psql(ann, "select 1; delete from notes");
    await psql(ann, "alter role nobody password 'hunter2-secret'");
    await psql(ann, "selec nonsense");
    await sleep(5);
    midway = new Date();
    await psql(bob, "select id from people", "delete from people");
    const { port } = await startUpstream();
    await api.call("POST", "resources", { name: "site", protocol: "http", host: "127.0.0.1", port });
    const { token } = await api.addIdentity("web", { resource: "site" });
    const headers = { authorization: `Bearer ${token}`, "x-gate-resource": "site", "x-team": "red" };
    await fetch(`http://127.0.0.1:${httpPort}/admin/7?page=2&api_key=query-secret`, { headers });
    await api.findEvent({ q: "/admin/7" });
    await api.apply("PATCH", "identities/ann", { groups: [] });
  });

  test("reports by identity, resource and shape, through views", async () => {
    const report = await tryOut(blockIf('"public.people" in input.query.tables', "private"));
    expect(report).toMatchObject({ evaluated: 8, changed: 3, skipped: 1, done: true });
    expect(report.by_change).toMatchObject([{ name: "allow → block", changed: 3 }]);
    expect(report.by_identity).toEqual([
      { name: "ann", changed: 2, evaluated: 5 },
      { name: "bob", changed: 1, evaluated: 2 },
    ]);
    expect(report.by_shape).toMatchObject([{ name: "select ssn from folk where id = 1", changed: 2 }, { changed: 1 }]);
    expect(report.sample_changes[0]).toMatchObject({
      event_id: report.samples[0].id,
      policy: "next",
      reason: "private",
    });
  });

  test.each([
    [
      "the groups of that time",
      blockIf('{ "interns" in input.user.groups; input.query.type == "delete" }'),
      ["select 1; delete from notes"],
    ],
    ["each statement's own text", blockIf('input.query.text == "delete from notes"'), ["select 1; delete from notes"]],
    ["constants", blockIf('endswith(input.query.text, "= 2")'), ["select ssn from folk where id = 2"]],
    ["what is blocked already", blockIf('input.query.type == "drop"'), []],
    ["what a grant refused", blockIf('{ input.user.name == "bob"; input.query.type == "delete" }'), []],
    [
      "HTTP",
      blockIf('{ input.http.headers["x-team"] == "red"; input.http.query.page == "2" }'),
      [expect.stringContaining("/admin/7")],
    ],
    [
      "a mask only where its column is named",
      'post_request := {"action": "mask", "masks": [{"column": "People.SSN", "strategy": "hash"}]} if input.query',
      ["select ssn from folk where id = 1", "select ssn from folk where id = 2"],
    ],
  ])("sees %s", async (_, rules, requests) => {
    expect(await changedBy(rules)).toEqual(requests);
  });

  test("turns the clock back, and keeps to since and until", async () => {
    const early = blockIf(`time.now_ns() < ${midway.getTime()}000000`);
    expect(await tryOut(early)).toMatchObject({ changed: 4 });
    expect(await tryOut(early, { since: midway.toISOString() })).toMatchObject({ evaluated: 3, changed: 0 });
    expect(await tryOut(early, { until: midway.toISOString() })).toMatchObject({ evaluated: 5, changed: 4 });
  });

  test("finds a policy that locks people out", async () => {
    const report = await tryOut('session := {"action": "block", "reason": "out"} if input.user.name == "bob"');
    expect(report).toMatchObject({ logins_changed: 1, changed: 1 });
  });

  test("the inputs hold no secret, and statements of one shape share one", async () => {
    const stored = (await query(gate.control.store, "select json from policy_inputs")).map(({ json }) => json);
    expect(stored.join()).not.toMatch(/hunter2|query-secret/);
    expect(stored.filter((json) => json.includes("public.folk"))).toHaveLength(1);
    expect((await api.request("GET", "audit")).text).not.toContain("public.folk");
  });

  test("a bundle replaces what it owns, and fails the command past a threshold", async () => {
    const cli = (files, ...flags) => cliFor(gate.control)(["policy", "backtest", tempDir(files), ...flags]);
    const other = { "other.rego": rego(blockIf("false")) };
    expect((await cli({ ...NO_DROP, ...other }, "--max-changed", "0")).code).toBe(0);
    const { code, output } = await cli(other, "--max-changed", "10%");
    expect([code, output]).toEqual([1, expect.stringMatching(/block → allow.*drop table notes.*12.5%/s)]);
    expect(JSON.parse((await cli(other, "--name", "team-b", "--json")).stdout)).toMatchObject({ changed: 0, ok: true });
  });

  test("leaves control free while it runs, and stops when its caller hangs up", async () => {
    const holder = await connect(gate.control.store);
    const reading =
      "select 1 from pg_stat_activity where datname = current_database() and query like '%count(*) from audit_events%' and pid <> pg_backend_pid()";
    await holder.query("begin; lock table audit_events");
    const caller = new AbortController();
    const headers = { authorization: `Bearer ${api.rootKey}` };
    const call = fetch(`${api.url}/api/v1/backtests`, {
      method: "POST",
      headers,
      body: '{"policy": "no-drop"}',
      signal: caller.signal,
    });
    await until("the backtest to start", async () => (await query(gate.control.store, reading)).length > 0);
    expect((await api.call("GET", "policies")).policies).toHaveLength(1);
    caller.abort();
    await expect(call).rejects.toThrow();
    await until("the backtest to stop", async () => (await query(gate.control.store, reading)).length === 0);
    await holder.query("rollback");
  });

  test("sees that dropping a mask lets through what the mask refused", async () => {
    const since = new Date().toISOString();
    const masks = '[{"column": "ssn", "strategy": "redact", "strict": true}]';
    await api.addPolicy("strict", `post_request := {"action": "mask", "masks": ${masks}}`);
    await psql(await gate.addUser("cy"), "select id from people where ssn = 'guess'");
    expect(await api.findEvent({ q: "where ssn =" })).toMatchObject({ decision: "block" });
    const report = await api.call("POST", "policies/strict/backtest", { since, rego: rego(blockIf("false")) });
    await api.apply("DELETE", "policies/strict");
    expect(report.by_change).toMatchObject([{ name: "mask → allow", changed: 1 }]);
  });

  test("a statement that recurs is judged by its own text and its own time", async () => {
    const since = new Date().toISOString();
    const client = await connect(await gate.addUser("dee"));
    const ask = (id) => client.query(`select id from notes where id = ${id}`);
    for (const id of [1, 2, 1]) await ask(id);
    await sleep(5);
    const later = `time.now_ns() > ${Date.now()}000000`;
    await sleep(5);
    for (const id of [1, 3]) await ask(id);
    await api.findEvent({ q: "from notes where id = 3" });
    expect(await tryOut(blockIf('endswith(input.query.text, "= 1")'), { since })).toMatchObject({ changed: 3 });
    expect(await tryOut(blockIf(later), { since })).toMatchObject({ evaluated: 5, changed: 2 });
  });

  test.each([
    [{ policy: "missing" }, 404],
    [{}, 400],
    [{ policy: "no-drop", since: "1h", until: "2h" }, 400],
    [{ policy: "no-drop", rego: "package x" }, 400],
  ])("refuses %j", async (body, status) => {
    expect((await api.request("POST", "backtests", body)).status).toBe(status);
  });
});
