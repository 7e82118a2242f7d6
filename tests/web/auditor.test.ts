import { readFileSync } from "node:fs";
import { needs } from "@gate/testing/needs";
import { beforeAll, describe, expect, test } from "vitest";
import { createDatabase } from "../support/postgres.ts";
import { psql, psqlSession } from "../support/postgres-tools.ts";
import { startSshGate } from "../support/ssh.ts";
import { addPerson, JOURNEY, Visitor } from "./browser.ts";

const RULES = `pre_request := {"action": "block", "reason": "no drops"} if input.query.type == "drop"
post_request := {"action": "mask", "masks": [{"column": "email", "strategy": "partial"}]}`;

describe.runIf(needs("postgresql", "chromium", "openssh"))("an auditor's work", JOURNEY, () => {
  let gate;
  let sam;

  beforeAll(async () => {
    gate = await startSshGate();
    await gate.api.addResource(
      "shop",
      await createDatabase("create table people (email text); insert into people values ('a@b.test')"),
    );
    await gate.api.addPolicy("guard", RULES, { resources: ["shop"] });
    await addPerson(gate, "audrey", { role: "readonly" });
    await addPerson(gate, "ada", { role: "admin" });
    sam = gate.connector.login("sam", (await gate.api.addIdentity("sam", { resource: "shop" })).token, "shop");
    await psql(sam, "select '<b>bold</b>'", "select email from people", "drop table people");
    await gate.api.findEvent({ kind: "session.end" });
  });

  test("goes from the overview to a search, a session's timeline, an export and the live tail", async () => {
    const audrey = await Visitor.signedIn(gate.control, "audrey");
    const { page } = audrey;
    await audrey.row("drop table people").waitFor();
    await page.locator("figcaption").first().waitFor();
    expect(await page.locator("figcaption strong").allInnerTexts()).toEqual(["3", "1", "1"]);
    await audrey.checkAccessibility("overview");
    await audrey.press("Switch between light and dark");
    await audrey.checkAccessibility("overview-dark");

    await audrey.go("Audit log");
    await audrey.row("select '<b>bold</b>'").waitFor();
    await audrey.checkAccessibility("audit-dark");
    await audrey.fill({ "Search requests": "PEOPLE", Kind: "request", Decision: "block" });
    await page.waitForURL((url) =>
      ["q=PEOPLE", "decision=block", "kind=request"].every((part) => url.search.includes(part)),
    );
    await page.reload();
    await audrey.press("drop table people");
    expect(await page.locator("tbody tr").count()).toBe(1);
    await audrey.sees("no drops");
    await audrey.checkAccessibility("event-dark");
    await page.getByRole("link", { name: "Show the whole session" }).click();
    await audrey.sees("Session closed");
    const entries = await page.getByRole("listitem").allInnerTexts();
    expect(entries.join(" ")).toMatch(
      /Session opened.*bold.*masked.*select email.*block.*drop table.*guard.*Session closed/s,
    );
    await audrey.checkAccessibility("timeline-dark");

    await page.getByRole("link", { name: "Search or export" }).click();
    await audrey.press("Export");
    const saved = page.waitForEvent("download");
    await audrey.press("CSV");
    const lines = readFileSync(await (await saved).path(), "utf8")
      .trim()
      .split("\r\n");
    expect([lines.length, lines[0].split(",")[0], lines[4]]).toEqual([
      6,
      "id",
      expect.stringContaining("drop table people"),
    ]);
    await audrey.submit("Close");

    await audrey.press("Clear");
    await audrey.press("Live tail");
    await audrey.row("drop table people").waitFor();
    await psql(sam, "select 'just now'");
    await audrey.row("select 'just now'").waitFor();
  });

  test("replays a terminal, and seeks in it", async () => {
    const alice = await gate.addUser("alice");
    const shell = alice.open("printf 'fir''st\\n'; read line; sleep 0.3; printf 'la''st\\n'");
    await shell.waitFor(/first/);
    shell.write("\n");
    await shell.exited;
    await gate.api.findEvent({ identity: "alice", kind: "session.end" });
    await gate.recordingOf((await gate.api.findEvent({ identity: "alice", kind: "request" })).request);

    const audrey = await Visitor.signedIn(gate.control, "audrey", "/recordings");
    await audrey.page.getByRole("link", { name: /^printf/ }).click();
    const screen = audrey.page.locator(".screen");
    await audrey.press("Play");
    await screen.getByText("last").waitFor();
    await audrey.checkAccessibility("replay");
    const position = audrey.page.getByRole("slider", { name: "Position" });
    await position.press("Home");
    await screen.getByText("last").waitFor({ state: "detached" });
    await position.press("End");
    await screen.getByText("last").waitFor();
  });

  test("ends a live session, and sees the chain intact and then broken", async () => {
    const session = psqlSession(sam);
    session.write("select pg_sleep(600);\n");
    const ada = await Visitor.signedIn(gate.control, "ada", "/sessions");
    await ada.row("sam").waitFor();
    await ada.checkAccessibility("sessions");
    await ada.press("End session");
    await ada.submit("End session");
    await session.waitFor(/ada/);
    await ada.sees("Nobody is connected");

    await ada.go("Audit chain");
    await ada.press("Verify the chain");
    await ada.sees("The chain is intact");
    await gate.control.store.query("update audit_events set decision = 'allow' where request = 'drop table people'");
    await ada.press("Verify the chain");
    await ada.row("altered").waitFor();
    await ada.checkAccessibility("chain");
  });
});
