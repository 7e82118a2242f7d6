import { tempDir, tempFile } from "@gate/testing/cleanup";
import { startGate } from "@gate/testing/gate";
import { needs } from "@gate/testing/needs";
import { query } from "@gate/testing/postgres";
import { psql } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { beforeAll, describe, expect, test } from "vitest";
import { cliFor } from "./cli.ts";

describe.runIf(needs("postgresql"))("objects from the command line", () => {
  let gate;
  let api;
  let cli;
  const post = (name, objects) => api.request("POST", "apply", { name, ...objects });
  const actions = async (name, objects) =>
    (await post(name, objects)).body.changes.map((one) => `${one.action} ${one.kind} ${one.name}`);
  const site = (name, fields = {}) => ({ name, protocol: "http", host: "site.example", port: 80, ...fields });

  beforeAll(async () => {
    gate = await startGate();
    ({ api } = gate);
    cli = cliFor(gate.control);
  });

  test("a file saved on Windows gives access, twice alike, and its secrets show nowhere", async () => {
    const { host, port, database, user, password } = gate.upstream;
    const text = `grants: [{group: data, resource: books}]
identities: [{name: dana, groups: [data]}]
---
groups: [{name: data}]
webhooks: [{name: chat, url: "https://hooks.example.com/\${HOOK}", events: [policy.*]}]
resources:
  - name: books
    protocol: postgres
    host: ${host}
    port: \${PORT}
    database: ${database}
    labels: {tier: 1}
    credentials: {username: ${user}, password: "\${PASSWORD}"}
`;
    const file = tempFile("gate.yaml", Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"));
    const apply = (env, ...flags) =>
      stdoutOf(cli(["apply", "-f", file, ...flags], { PORT: port, PASSWORD: password, HOOK: "hook-secret", ...env }));
    const plan = await apply({}, "--dry-run");
    expect(plan).toContain("+credentials: (hidden)");
    expect((await api.request("GET", "groups/data")).status).toBe(404);
    expect(await apply({}, "--wait")).toMatch(/created webhook chat\n {2}its secret.*whsec_.*5 changed/s);
    expect(await apply({})).toBe("0 changed, 5 unchanged");
    const { token } = await api.apply("POST", "identities/dana/tokens", {});
    expect(await stdoutOf(psql(gate.connector.login("dana", token, "books"), "select 42"))).toBe("42");
    const rotation = await apply({ PASSWORD: "next-password" }, "--dry-run");
    expect(rotation).toContain("+credentials: (hidden, changed)");
    const events = JSON.stringify(await query(gate.control.store, "select request from audit_events"));
    expect(plan + rotation + events).not.toMatch(new RegExp(`${password}|hook-secret|next-password|whsec_`));
  });

  test.each([
    [
      "groups: [{name: fine}]\ngrants:\n  - group: fine\n    resource: nowhere\n",
      /gate\.yaml:4: grants\[0\]: resource: .*"nowhere"/,
    ],
    [
      "%YAML 1.2\n# teams\n---\ngroups: [{name: fine}]\n...\n%YAML 1.2\n---\ngroups: [{nam: x}]\n",
      /gate\.yaml:8: groups\[0\]\.nam: unknown key/,
    ],
    ["groups: [{name: fine}]\n---\ngroups:\n  - name: FINE\n", /gate\.yaml:4: groups\[0\]: name: is given twice/],
    [
      "groups: [{name: fine}]\nidentities:\n  - name: x\n    group: [fine]\n",
      /gate\.yaml:4: identities\[0\]\.group: unknown key/,
    ],
    [`groups: [{name: "fine\${UNSET}"}]`, /gate\.yaml:1: .*not set in the environment: UNSET/],
    ["# nothing\n", /gate\.yaml is empty/],
  ])("a mistake is named with its line, and changes nothing (%#)", async (text, message) => {
    const { code, stderr } = await cli(["apply", "-f", tempDir({ "team/gate.yaml": text })]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect((await api.request("GET", "groups/fine")).status).toBe(404);
  });

  test("a field that the file never named is left alone, and one that it drops is reset", async () => {
    await post("people", { identities: [{ name: "eve", role: "editor" }] });
    await api.call("PATCH", "identities/eve", { disabled: true });
    expect(await actions("people", { identities: [{ name: "eve" }] })).toEqual(["update identity eve"]);
    expect(await api.call("GET", "identities/eve")).toMatchObject({ role: "user", disabled: true });
  });

  test("prune deletes only the set's own, and a grant is narrowed in place", async () => {
    const base = { resources: [site("a")], identities: [{ name: "gus" }] };
    const grant = { identity: "gus", resource: "a", expires_at: "2100-01-01T01:00:00+01:00" };
    await post("team", { ...base, resources: [site("a"), site("b")], grants: [{ ...grant, access: "write" }] });
    const byHand = await api.call("POST", "grants", { identity: "gus", resource: "a" });
    expect(await actions("team", { ...base, grants: [grant] })).toEqual(["update grant gus on a", "keep resource b"]);
    expect(await actions("team", { ...base, grants: [grant], prune: true })).toEqual(["delete resource b"]);
    expect(await actions("team", { ...base, prune: true })).toEqual(["delete grant gus on a"]);
    expect((await api.call("GET", "grants?identity=gus")).grants).toMatchObject([{ id: byHand.id }]);
    expect((await post("rival", base)).status).toBe(409);
    expect(await actions("rival", { ...base, take_over: true })).toEqual(["adopt resource a", "adopt identity gus"]);
  });

  test("each collection has list, get, create, update and delete", async () => {
    const gateCli = (...args) => stdoutOf(cli(args, { KEY: "stored-key" }));
    const secrets = tempFile("site.yaml", `credentials: {headers: {x-key: "\${KEY}"}}`);
    await gateCli(
      "resources",
      "create",
      "web",
      "--protocol",
      "http",
      "--host",
      "web.example",
      "--port",
      "80",
      "-f",
      secrets,
    );
    await gateCli("resources", "update", "web", "--labels", "a=1", "--labels", "b=2", "--tls-mode", "require");
    expect(JSON.parse(await gateCli("resources", "get", "web", "--json"))).toMatchObject({
      labels: { a: "1", b: "2" },
      tls: { mode: "require" },
      has_credentials: true,
    });
    expect((await cli(["resources", "update", "web", "--port", "81", "--if-version", "1"])).stderr).toContain(
      "current version is 2",
    );
    expect(await gateCli("resources", "list")).toMatch(/^NAME .*HOST.*^web .*web\.example/ms);
    expect(JSON.parse(await gateCli("resources", "list", "--limit", "1", "--json")).resources).toHaveLength(1);
    await gateCli("resources", "delete", "web");
    expect((await cli(["resources", "get", "web"])).code).toBe(1);
    expect((await cli(["resources", "update", "web"])).code).toBe(2);
    await gateCli("identities", "create", "ivy");
    expect(await gateCli("tokens", "create", "ivy", "--ttl", "1h")).toMatch(/^token: gate_/m);
  });
});
