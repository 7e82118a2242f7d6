import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { rego } from "@gate/testing/admin-api";
import { tempDir } from "@gate/testing/cleanup";
import { startGate } from "@gate/testing/gate";
import { needs } from "@gate/testing/needs";
import { psql } from "@gate/testing/postgres-tools";
import { run, stdoutOf } from "@gate/testing/processes";
import { afterEach, beforeAll, describe, expect, test } from "vitest";
import { blockIf, cliFor } from "./cli.ts";

const FILES = {
  "data.yaml": "kinds: [drop]\n",
  "lib/sql.rego": "package lib.sql\n\nrisky if input.query.type in data.kinds\n",
  "guard.rego": rego(blockIf("data.lib.sql.risky", "guarded")),
  "trial.rego": `# METADATA\n# custom:\n#   state: dry_run\n#   resources: [shop]\n${rego(blockIf("true"))}`,
};

describe.runIf(needs("postgresql"))("gate policy sync", () => {
  let gate;
  let api;
  let cli;
  const sync = (files, ...flags) => cli(["policy", "sync", tempDir(files), ...flags]);
  const post = (name, files, fields = {}) => api.request("POST", `bundles/${name}/sync`, { files, ...fields });
  const listed = async () =>
    (await api.call("GET", "policies")).policies.map((one) =>
      `${one.name} ${one.state} ${one.version} ${one.bundle}`.trim(),
    );
  const configVersion = async () => (await api.call("GET", "connectors")).config_version;

  beforeAll(async () => {
    gate = await startGate({ sql: "create table notes (body text)" });
    ({ api } = gate);
    cli = cliFor(gate.control);
  });
  afterEach(async () => {
    for (const { name } of (await api.call("GET", "bundles")).bundles) await api.call("DELETE", `bundles/${name}`);
    for (const { name } of (await api.call("GET", "policies")).policies) await api.call("DELETE", `policies/${name}`);
  });

  test("--wait returns once a change of data alone is enforced", async () => {
    const user = await gate.addUser("writer");
    expect(await stdoutOf(sync(FILES, "--wait"))).toContain(`enforced by ${gate.connector.name}`);
    expect((await psql(user, "truncate notes")).code).toBe(0);
    await stdoutOf(sync({ ...FILES, "data.yaml": "kinds: [truncate]\n" }, "--wait"));
    expect((await psql(user, "truncate notes")).stderr).toContain("guarded");
    expect((await api.call("GET", "policies/guard/diff")).diff).toContain("-kinds: [drop]\n+kinds: [truncate]");
  });

  test("a repeat changes nothing, and a dry run shows the diff", async () => {
    await post("default", FILES);
    const version = await configVersion();
    expect((await post("default", FILES)).body).toMatchObject({ changes: [], unchanged: 2, config_version: version });
    const plan = await stdoutOf(sync({ ...FILES, "guard.rego": rego(blockIf("false", "\u009b2J")) }, "--dry-run"));
    expect(plan).toMatch(/would update policy guard\n--- a\/guard.rego\n.*^-pre_request.*^\+pre_request.*\\u009b2J/ms);
    expect(await listed()).toEqual(["guard active 1 default", "trial dry_run 1 default"]);
    expect(await configVersion()).toBe(version);
  });

  test.each([
    ["does not compile", rego("pre_request := {"), /zz\.rego:\d+/],
    ["lists an unknown resource", FILES["trial.rego"].replace("shop", "shoe"), /zz\.rego: resources: .*"shoe"/],
  ])("a file that %s changes nothing", async (_, text, message) => {
    const { code, stderr } = await sync({ ...FILES, "zz.rego": text });
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(await listed()).toEqual([]);
  });

  test.each(["sync", "backtest"])("%s names a faulty file by its path from here, and annotates it", async (verb) => {
    const cwd = tempDir({ "rules/zz.rego": rego(blockIf("input.query.tpye")) });
    const env = { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: cwd };
    expect(await cli(["policy", verb, "rules"], env, cwd)).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^::error file=rules\/zz\.rego,line=3::input\.query\.tpye/),
      stderr: expect.stringMatching(/^rules\/zz\.rego:3: /),
    });
    const { stdout } = await cli(["policy", verb, "rules", "--json"], env, cwd);
    expect(JSON.parse(stdout).error.message).toMatch(/^rules\/zz\.rego:3: /);
  });

  test("a folder with no bundle in it prunes nothing", async () => {
    await post("default", FILES);
    const { code, stderr } = await sync({ "readme.txt": "", "fixtures/data.json": "{}" }, "--prune");
    expect([code, stderr]).toEqual([1, expect.stringContaining("there is no .rego policy in")]);
    expect((await post("default", undefined, { prune: true })).status).toBe(400);
    expect(await listed()).toHaveLength(2);
  });

  test("prune deletes only what the bundle owns, and another bundle's policy needs take_over", async () => {
    const one = { "one.rego": rego(blockIf("false")) };
    await api.addPolicy("by-hand", blockIf("false"));
    await post("other", one);
    await post("default", FILES);
    const { "trial.rego": _, ...fewer } = FILES;
    expect((await post("default", fewer)).body.changes).toMatchObject([{ action: "keep", name: "trial" }]);
    await post("default", fewer, { prune: true });
    expect(await listed()).toEqual(["by-hand active 1", "guard active 1 default", "one active 1 other"]);
    expect((await post("default", one)).status).toBe(409);
    expect((await post("default", one, { take_over: true })).body.changes[0]).toMatchObject({ action: "adopt" });
    expect((await api.call("GET", "bundles/default")).policies).toEqual(["guard", "one"]);
  });

  test("syncs that run at once never mix", async () => {
    const bundleOf = (n) => ({
      "a.rego": rego(blockIf("false", `r${n}`)),
      [`only${n}.rego`]: rego(blockIf("false", `r${n}`)),
    });
    const replies = await Promise.all([1, 2, 3].map((n) => post("default", bundleOf(n), { prune: true })));
    const last = replies.findIndex(({ body }) => body.bundle_version === 3) + 1;
    const { policies } = await api.call("GET", "policies");
    expect(Object.fromEntries(policies.map((one) => [`${one.name}.rego`, one.rego]))).toEqual(bundleOf(last));
  });

  test("--wait names a connector that lags", async () => {
    gate.connector.program.child.kill("SIGSTOP");
    try {
      const { code, stderr } = await sync(FILES, "--wait", "--timeout", "200ms");
      expect([code, stderr]).toEqual([1, expect.stringContaining(`not yet enforced by ${gate.connector.name}`)]);
    } finally {
      gate.connector.program.child.kill("SIGCONT");
    }
  });

  test("the git commit is recorded, and marked if the files differ from it", async () => {
    const folder = tempDir(FILES);
    const git = (...args) =>
      stdoutOf(run("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args], { cwd: folder }));
    for (const args of [["init"], ["add", "."], ["commit", "-m", "first"]]) await git(...args);
    const head = (await git("rev-parse", "HEAD")).trim();
    await stdoutOf(cli(["policy", "sync", folder]));
    expect(await api.call("GET", "policies/guard/versions/1")).toMatchObject({ commit: head, author: "gate:root" });
    writeFileSync(join(folder, "data.yaml"), "kinds: [alter]\n");
    await stdoutOf(cli(["policy", "sync", folder]));
    expect((await api.call("GET", "bundles/default")).commit).toBe(`${head}-dirty`);
  });

  test("a rollback restores the source with its data, also of a deleted policy", async () => {
    const user = await gate.addUser("roller");
    await post("default", { ...FILES, "data.yaml": "kinds: [truncate]\n" });
    await post("default", FILES);
    expect((await api.request("POST", "policies/guard/rollback", { version: 1 })).status).toBe(409);
    expect(await stdoutOf(cli(["policy", "rollback", "guard"]))).toContain("as version 3");
    await api.call("DELETE", "policies/guard");
    expect(await api.apply("POST", "policies/guard/rollback", {})).toMatchObject({ version: 4, state: "active" });
    expect((await psql(user, "truncate notes")).stderr).toContain("guarded");
    expect(await stdoutOf(cli(["policy", "history", "guard"]))).toMatch(
      /^4 .*a rollback to 3\n3 .*a rollback to 1\n2 .*a sync/m,
    );
    const page = await api.call("GET", "policies/guard/versions?page_size=3");
    const rest = await api.call("GET", `policies/guard/versions?page_token=${page.next_page_token}`);
    expect([...page.versions, ...rest.versions].map(({ version }) => version)).toEqual([4, 3, 2, 1]);
  });

  test("an edit by hand keeps the shared modules, is refused if stale, and lasts until the next sync", async () => {
    await post("default", FILES);
    const edit = { rego: rego(blockIf("not data.lib.sql.risky")), version: 1 };
    expect((await api.request("PATCH", "policies/guard", edit)).status).toBe(200);
    expect((await api.request("PATCH", "policies/guard", edit)).status).toBe(409);
    expect((await post("default", FILES)).body.changes).toMatchObject([{ action: "update", name: "guard" }]);
  });

  test("another organization sees no version", async () => {
    await post("default", FILES);
    const { id } = await api.call("GET", "policies/guard");
    await api.call("POST", "organizations", { name: "second" });
    for (const path of ["guard/versions", `${id}/versions/1`, `${id}/diff`]) {
      expect(
        (await api.request("GET", `policies/${path}`, undefined, { headers: { "x-org-id": "second" } })).status,
      ).toBe(404);
    }
  });
});
