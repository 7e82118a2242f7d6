import { rego } from "@gate/testing/admin-api.ts";
import { issueCertificate } from "@gate/testing/certificates.ts";
import { tempFile } from "@gate/testing/cleanup.ts";
import { runGate } from "@gate/testing/cli.ts";
import { startConnector } from "@gate/testing/gate.ts";
import { needs } from "@gate/testing/needs.ts";
import { createDatabase, query, startPostgres } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { expect, test } from "vitest";

const RULES = rego(`
pre_request := {"action": "block", "reason": "no dropping"} if input.query.type == "drop"
post_request := {"action": "mask", "masks": [{"column": "ssn", "strategy": "hash"}]}`);

async function start(stages: (string | undefined)[]) {
  const upstream = await createDatabase("create table people (ssn text); insert into people values ('900-11-0001')");
  const { host, port, database } = upstream;
  const path = tempFile("local.rego", RULES);
  const resources = [{ name: "primary", protocol: "postgres", host, port, database }];
  const connector = await startConnector({ config: { resources, policies: stages.map((stage) => ({ path, stage })) } });
  return { connector, login: { ...upstream, port: connector.port } };
}

test("local policies apply, events go to standard output, and hashes survive a restart", async () => {
  const { connector, login } = await start([undefined]);
  const [{ ssn }] = await query(login, "table people");
  expect(ssn).toMatch(/^[0-9a-f]{64}$/);
  await expect(query(login, "drop table people")).rejects.toThrow("no dropping");

  const events = (await connector.stop()).stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(events.filter(({ kind }) => kind === "request")).toMatchObject([
    {
      identity: login.user,
      resource: "primary",
      request: "table people",
      decision: "allow",
      masked: ["public.people.ssn"],
    },
    { request: "drop table people", decision: "block", policies: [{ name: "local", action: "block" }] },
  ]);
  await connector.start();
  expect(await query(login, "table people")).toEqual([{ ssn }]);
});

test("a policy runs only in the stages that are listed for it", async () => {
  const { login } = await start(["pre_request"]);
  expect(await query(login, "table people")).toEqual([{ ssn: "900-11-0001" }]);
  await expect(query(login, "drop table people")).rejects.toThrow("no dropping");
});

// Under TLS, a cancel request takes longer than a connector without control takes to exit.
test.runIf(needs("postgresql", "openssl"))("a statement that outlasts shutdown_time is stopped upstream", async () => {
  const { cert, key } = await issueCertificate();
  const server = await startPostgres({ settings: { ssl: "on" }, files: { "server.crt": cert, "server.key": key } });
  const upstream = await server.createDatabase();
  const { host, port, database } = upstream;
  const resources = [{ name: "primary", protocol: "postgres", host, port, database }];
  const connector = await startConnector({ config: { resources, limits: { shutdown_time: "1s" } } });
  const isRunning = async () =>
    (await query(upstream.superuser, "select from pg_stat_activity where wait_event = 'PgSleep'")).length > 0;
  const outcome = query({ ...upstream, port: connector.port }, "select pg_sleep(600)").catch((error) => error);
  await until("the statement to start", isRunning);
  expect((await connector.stop()).code).toBe(0);
  expect(await outcome).toMatchObject({ code: "57P01" });
  await until("the upstream to stop", async () => !(await isRunning()));
});

test.for([
  [() => `policies: [{path: ${tempFile("bad.rego", rego("pre_request := {"))}}]`, /bad\.rego/],
  [() => `policies: [{path: ${tempFile("idle.rego", RULES)}, stage: session}]`, /would never run/],
  [() => "policies:\n  - path: absent.rego", /config\.yaml:2: policies\[0\]\.path: there is no such file/],
  [() => 'control_plane:\n  url: "http://control.example"\n  token: x', /config\.yaml:2.*control_plane\.url.*insecure/],
])("a configuration that cannot work stops the start: $1", async ([yaml, message]) => {
  const { code, stderr } = await runGate(["connector", "--config", tempFile("config.yaml", yaml())]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
});
