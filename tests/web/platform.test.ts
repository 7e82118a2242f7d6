import { needs } from "@gate/testing/needs";
import { beforeAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import { rego } from "../support/admin-api.ts";
import { startConnector, startControl } from "../support/gate.ts";
import { createDatabase } from "../support/postgres.ts";
import { psql } from "../support/postgres-tools.ts";
import { run, stdoutOf } from "../support/processes.ts";
import { startReceiver } from "../webhooks/receiver.ts";
import { addPerson, JOURNEY, Visitor } from "./browser.ts";

// Each journey builds on the one before, as an installation does.
describe.runIf(needs("postgresql", "chromium"))("a platform team's work", JOURNEY, () => {
  let control;
  let upstream;
  let connector;

  beforeAll(async () => {
    control = await startControl({ config: { delivery: { allow_private_targets: true } } });
    upstream = await createDatabase("create table orders (id int); insert into orders values (1), (2)");
  });

  async function asRoot() {
    const root = await Visitor.open(control.url);
    await root.press("Use a key");
    await root.fill({ "Key or token": control.rootKey });
    await root.press("Sign in");
    return root;
  }

  test("a new installation is walked from a connector to its first query", async () => {
    const root = await asRoot();
    await root.press("Add connector");
    await root.fill({ Name: "eu-1" });
    await root.press("Create its key");
    await root.press("Copy the configuration");
    const { name, control_plane } = parse(await root.clipboard());
    await root.press("Copy command with its key");
    const env = { GATE_CONTROL_TOKEN: /=(\S+)/.exec(await root.clipboard())[1] };
    await root.submit("Done");
    connector = await startConnector({ config: { name, control_plane }, env });
    await root.sees("eu-1 is online");

    root.expectComplaint(/400.*resources/);
    await root.press("Add resource");
    const { host, port, database, user, password } = upstream;
    await root.fill({
      Name: "my shop",
      Host: host,
      Port: String(port),
      Database: database,
      "Upstream user": user,
      "Upstream password": password,
      "Pooled connections": "5",
    });
    await root.press("Save");
    await root.page.locator("[name=name][aria-invalid]:focus").waitFor();
    await root.checkAccessibility("resource-form");
    await root.fill({ Name: "shop" });
    await root.submit("Save");
    await root.press("Test shop");
    await root.sees(/Logged in to Postgres \d+/);
    await root.submit("Close");

    await root.press("Add identity");
    await root.fill({ Name: "alice" });
    await root.submit("Save");
    await root.press("Add grant");
    await root.fill({ Access: "write" });
    await root.submit("Save");
    await root.press("Get a token for alice");
    await root.press("Copy psql");
    await control.api.synced();
    await stdoutOf(run("sh", ["-c", `${await root.clipboard()} -Xc 'delete from orders'`]));
    await root.row("delete from orders").waitFor();
    await root.checkAccessibility("setup");
  });

  test("a policy goes from the editor, by a trial and a backtest, to a dry run and to active", async () => {
    await addPerson(control, "eddie", { role: "editor" });
    const eddie = await Visitor.signedIn(control, "eddie", "/policies");
    await eddie.page.getByRole("link", { name: "New policy" }).click();
    const editor = eddie.page.getByRole("textbox", { name: "Rego source" });
    const source = (field, reason) =>
      rego(`pre_request := {"action": "block", "reason": "${reason}"} if {\n\tinput.query.${field} == "delete"\n}`);
    await eddie.typeCode("Rego source", source("typ", "no deletes"));
    await eddie.sees(/Line 4: .*there is no field typ/);
    expect((await eddie.page.locator(".cm-lintRange-error").allInnerTexts()).join("")).toContain("input.query.typ");
    const colourOf = (text) => editor.getByText(text, { exact: true }).evaluate((word) => getComputedStyle(word).color);
    expect(await colourOf("package")).not.toBe(await colourOf('"block"'));
    await eddie.checkAccessibility("policy-error");

    await eddie.typeCode("Rego source", source("type", "no deletes"));
    await eddie.sees("It compiles, and defines pre_request");
    await eddie.press("Save…");
    await eddie.fill({ Name: "no-deletes" });
    await eddie.submit("Save");
    await eddie.sees("Connectors do not run it");

    await eddie.fill({ As: "alice", On: "shop", Request: "delete from orders where id = 1" });
    await eddie.press("Try it");
    const outcome = eddie.page.getByRole("region", { name: "Outcome" });
    await outcome.getByText("no deletes").waitFor();
    expect(await outcome.innerText()).toMatch(/input.query.type = "delete".*input.query.has_where = true/s);
    await eddie.checkAccessibility("playground");

    await eddie.page.getByRole("radio", { name: "Backtest" }).check();
    await eddie.press("Run backtest");
    await eddie.sees("1 of 1 request and 0 of 1 login would get another verdict");

    const bob = connector.login("bob", (await control.api.addIdentity("bob", { resource: "shop" })).token, "shop");
    for (const [step, stderr] of [
      ["Start a dry run", /^$/],
      ["Activate", /no deletes/],
    ]) {
      await eddie.press(step);
      await eddie.submit(step);
      await control.api.synced();
      await eddie.sees("Rolled out to 1 of 1 connector");
      expect((await psql(bob, "delete from orders")).stderr).toMatch(stderr);
    }
    await eddie.checkAccessibility("backtest");

    // Somebody else saves while this edit is open.
    await eddie.typeCode("Rego source", source("type", "ask the DBA"));
    await control.api.call("PATCH", "policies/no-deletes", { resources: ["shop"] });
    eddie.expectComplaint(/409/);
    await eddie.press("Save…");
    await eddie.press("Save");
    await eddie.sees(/the current version is 4/);
    await eddie.submit("Cancel");
    await eddie.press("Keep my text all the same");
    await eddie.press("Save…");
    await eddie.submit("Save");
    await eddie.page.getByRole("radio", { name: "Versions" }).check();
    await eddie.press("Changes in v5");
    await eddie.sees(/^\+pre_request.*ask the DBA/);
    await eddie.checkAccessibility("diff");
    expect(await control.api.call("GET", "policies/no-deletes")).toMatchObject({
      resources: ["shop"],
      state: "active",
    });

    await control.api.call("POST", "bundles/main/sync", { files: { "synced.rego": source("type", "x") } });
    await eddie.page.goto(`${control.url}/policies/synced`);
    await eddie.sees("The bundle main owns this policy");

    // An editor may change a resource, though not its approvers, and may not grant.
    await eddie.go("Resources");
    await eddie.press("Edit shop");
    await eddie.sees("pool of 5");
    await eddie.fill({ Environment: "production", "Pooled connections": "6", "Longest wait for one": "5s" });
    await eddie.submit("Save");
    await eddie.sees("pool of 6");
    expect((await control.api.call("GET", "resources/shop")).pool).toEqual({ size: 6, max_wait: "5s" });
    await eddie.press("Edit shop");
    await eddie.fill({ "Pooled connections": "" });
    await eddie.submit("Save");
    expect((await control.api.call("GET", "resources/shop")).pool).toBeNull();
    await eddie.row("shop").getByText("production").waitFor();
    await eddie.checkAccessibility("resources");
    for (const [change, outcome] of [
      [{ "Stored credentials": "replace", "Upstream user": upstream.user, "Upstream password": "wrong" }, /credential/],
      [
        { "Stored credentials": "replace", "Upstream user": upstream.user, "Upstream password": upstream.password },
        /Logged in/,
      ],
    ]) {
      await eddie.press("Edit shop");
      await eddie.fill(change);
      await eddie.submit("Save");
      await eddie.press("Test shop");
      await eddie.sees(outcome);
      await eddie.submit("Close");
    }
    await eddie.go("Grants");
    await eddie.row("alice").waitFor();
    expect(await eddie.page.getByRole("main").getByRole("button").count()).toBe(0);
  });

  test("lists page and search on the server, and webhooks, keys, connectors and organizations are managed", async () => {
    const identities = Array.from({ length: 60 }, (_, index) => ({ name: `bot-${10 + index}`, type: "machine" }));
    await control.api.call("POST", "apply", { identities });
    const root = await asRoot();
    await root.go("Identities");
    await root.press("Next page");
    await root.row("bot-69").waitFor();
    await root.fill({ "Search by name": "LIC" });
    await root.page.getByRole("link", { name: "alice" }).click();
    await root.press("Edit");
    await root.fill({ Attributes: '{"region": "eu"}', Role: "readonly" });
    await root.submit("Save");
    await root.sees('{"region":"eu"}');
    await root.checkAccessibility("identity");
    await root.press("Revoke the grant of alice on shop");
    await root.submit("Cancel");
    expect((await control.api.call("GET", "grants?identity=alice")).grants).toHaveLength(1);
    await root.press("Revoke the grant of alice on shop");
    await root.submit("Revoke");
    await root.sees("No grants here");

    await root.go("Webhooks");
    await root.press("Add webhook");
    await root.fill({ Name: "alerts", URL: (await startReceiver()).url });
    await root.press("Save");
    await root.sees(/^whsec_/);
    await root.submit("Done");
    await root.page.getByRole("link", { name: "alerts" }).click();
    await root.press("Send a test");
    await root.row("webhook.test").getByText("delivered").waitFor();
    await root.checkAccessibility("webhook");

    await root.go("API keys");
    await root.press("Create key");
    await root.fill({ Name: "ci" });
    await root.press("Create");
    await root.press("Copy key");
    expect(await control.api.call("GET", "me", undefined, { token: await root.clipboard() })).toMatchObject({
      role: "readonly",
    });
    await root.submit("Done");

    await root.go("Connectors");
    await root.row("eu-1").getByText("online").waitFor();
    await connector.stop();
    await control.api.call("POST", "groups", { name: "later" });
    await root
      .row("eu-1")
      .filter({ hasText: /offline.*behind/ })
      .waitFor();
    await root.checkAccessibility("connectors");

    await root.go("Organizations");
    await root.press("Add organization");
    await root.fill({ Name: "acme" });
    await root.submit("Save");
    await root.press("Switch to acme");
    await root.sees("It runs next to your resources");

    // A view that cannot load says so, and recovers.
    root.expectComplaint(/ERR_/);
    await root.go("Groups");
    await root.sees("No groups");
    await control.stop();
    await root.fill({ "Search by name": "x" });
    await root.sees("This could not be loaded");
    await root.checkAccessibility("error");
    await control.start();
    await root.press("Try again");
    await root.sees("No name has that text");
  });
});
