import { needs } from "@gate/testing/needs";
import { beforeAll, describe, expect, test } from "vitest";
import { startGate } from "../support/gate.ts";
import { startUpstream } from "../support/http.ts";
import { freePort } from "../support/ports.ts";
import { psql } from "../support/postgres-tools.ts";
import { run, stdoutOf } from "../support/processes.ts";
import { startRedis } from "../support/redis.ts";
import { newKey } from "../support/ssh.ts";
import { addPerson, JOURNEY, PHONE, Visitor } from "./browser.ts";

const MARKUP = '<img src=x onerror="alert(1)"> ticket\u202e 42';

describe.runIf(needs("postgresql", "chromium", "openssh", "curl", "redis"))(
  "an operator's and an approver's day",
  JOURNEY,
  () => {
    let gate;
    let wiki;

    beforeAll(async () => {
      const config = { http_addr: `127.0.0.1:${await freePort()}`, advertise: { host: "127.0.0.1" } };
      const redis = { redis_addr: `127.0.0.1:${await freePort()}` };
      gate = await startGate({
        sql: "create table orders (id int); insert into orders values (1), (2)",
        connector: { config: { ...config, ...redis } },
      });
      const page = (_request, response) =>
        response.writeHead(200, { "content-type": "text/html", "set-cookie": "theme=dark" }).end("<h1>The wiki</h1>");
      wiki = await startUpstream({ "/": page });
      await addPerson(gate, "dora", { groups: ["dba"] });
      await addPerson(gate, "olaf");
      await gate.api.call("PATCH", "resources/shop", {
        environment: "production",
        approver_groups: ["dba"],
        max_duration: "4h",
      });
      await gate.api.call("POST", "resources", {
        name: "wiki",
        protocol: "http",
        host: "127.0.0.1",
        port: wiki.port,
        environment: "staging",
      });
      await gate.api.apply("POST", "grants", { identity: "olaf", resource: "wiki", access: "write" });
    });

    async function paste(visitor, client, more) {
      await visitor.press(`Copy ${client}`);
      return stdoutOf(run("sh", ["-c", `${await visitor.clipboard()} ${more}`]));
    }

    test("asks for access, is approved from a phone, and connects with the copied line", async () => {
      const dora = await Visitor.signedIn(gate.control, "dora", "/inbox", { ...PHONE, colorScheme: "dark" });
      await dora.sees("Nothing is waiting");
      const olaf = await Visitor.signedIn(gate.control, "olaf");
      await olaf.row("shop").getByText("production").waitFor();
      const menu = await olaf.page.getByRole("navigation").getByRole("link").allInnerTexts();
      expect(menu).toEqual(expect.arrayContaining(["My access", "Inbox", "My history", "My account"]));
      expect(menu.filter((entry) => /Audit|Policies|Grants/.test(entry))).toEqual([]);

      await olaf.press("Ask for access to shop");
      await olaf.fill({ Access: "read", For: "4h", Reason: MARKUP });
      await olaf.submit("Send request");
      await olaf.sees("waiting for approval");

      await dora.sees("olaf asks to read shop for 4h");
      await dora.sees(MARKUP.replace("\u202e", "\\u202e"));
      await dora.checkAccessibility("inbox-phone");
      await dora.press("Approve");
      await dora.submit("Approve");

      await olaf
        .row("shop")
        .getByText(/^3h 5\dm left/)
        .waitFor();
      await olaf.checkAccessibility("access");
      await olaf.press("Connect to shop");
      await olaf.press("Fill in a token");
      await olaf.sees("These lines now hold a token");
      await olaf.checkAccessibility("connect");
      expect(await paste(olaf, "psql", "-XAtc 'select count(*) from orders'")).toBe("2");
      await olaf.page.keyboard.press("Escape");
      expect(await olaf.page.evaluate(() => document.activeElement.ariaLabel)).toBe("Connect to shop");

      await gate.api.findEvent({ identity: "olaf", kind: "request" });
      await olaf.go("My history");
      await olaf.row("select count(*) from orders").waitFor();
      await olaf.page.goto(`${gate.control.url}/audit`);
      await olaf.sees("Not for your role");
    });

    test("a Redis resource is added, reached with either copied line, and found in the audit log", async () => {
      const [{ port, password }] = await Promise.all([startRedis(), addPerson(gate, "rita", { role: "admin" })]);
      const rita = await Visitor.signedIn(gate.control, "rita", "/resources");
      await rita.press("Add resource");
      await rita.fill({ Protocol: "redis", Name: "cache", Host: "127.0.0.1", Database: "2" });
      await rita.fill({ Port: String(port), "Upstream password": password });
      await rita.submit("Save");
      await gate.api.apply("POST", "grants", { identity: "rita", resource: "cache", access: "write" });

      await rita.go("My access");
      await rita.press("Connect to cache");
      await rita.press("Fill in a token");
      await rita.sees("These lines now hold a token");
      await gate.api.synced();
      expect(await paste(rita, "redis-cli", "set greeting hello")).toBe("OK");
      await rita.press("Copy URL");
      expect(await stdoutOf(run("redis-cli", ["-u", await rita.clipboard(), "get", "greeting"]))).toBe("hello");
      await gate.api.findEvent({ identity: "rita", q: "SET greeting" });
      await rita.page.goto(`${gate.control.url}/audit`);
      await rita.row("SET greeting ?").waitFor();
    });

    test("a held statement appears by itself, whole, and a denial reaches its client", async () => {
      await gate.api.addPolicy(
        "four-eyes",
        'pre_request := {"action": "review", "reason": "deletes need a second person"} if input.query.type == "delete"',
      );
      const dora = await Visitor.signedIn(gate.control, "dora", "/inbox", PHONE);
      await dora.sees("Nothing is waiting");
      const outcome = psql(
        await gate.addUser("hal"),
        "delete from orders\nwhere id in (select id from orders where id < 100)",
      );
      await dora.sees("where id in (select id from orders where id < 100)");
      await dora.sees("deletes need a second person");
      await dora.checkAccessibility("held-phone");
      await dora.press("Deny");
      await dora.fill({ Note: "not on a Friday" });
      await dora.submit("Deny");
      expect((await outcome).stderr).toContain("denied by dora: not on a Friday");

      await dora.press("Menu");
      await dora.go("My access");
      await dora.row("shop").waitFor();
      await dora.checkAccessibility("access-phone");
    });

    test("opening an HTTP resource signs the browser in to it, until the person signs out", async () => {
      const olaf = await Visitor.signedIn(gate.control, "olaf");
      await olaf.press("Connect to wiki");
      await olaf.press("Fill in a token");
      await olaf.sees("These lines now hold a token");
      expect(await paste(olaf, "curl", "-s --noproxy '*'")).toBe("<h1>The wiki</h1>");
      await olaf.press("Close");

      const opened = olaf.page.context().waitForEvent("page");
      await olaf.page.getByRole("link", { name: "Open wiki" }).click();
      const tab = await opened;
      await tab.getByText("The wiki").waitFor();
      expect(tab.url()).toMatch(/^http:\/\/wiki\.localhost:\d+\/$/);
      await tab.evaluate(() => fetch("/save", { method: "POST" }));
      expect(wiki.seen.find(({ url }) => url === "/save").headers).toMatchObject({
        "x-gate-user": "olaf",
        cookie: "theme=dark",
      });
      expect(await tab.evaluate(() => document.cookie)).toBe("theme=dark");
      expect(JSON.stringify(wiki.seen)).not.toMatch(/gate_|ticket/);

      const pass = (await olaf.page.context().cookies()).find(({ name }) => name === "gate_pass");
      const visit = async () =>
        stdoutOf(run("curl", ["-s", "--noproxy", "*", "-b", `gate_pass=${pass.value}`, tab.url()]));
      expect(await visit()).toContain("The wiki");
      await olaf.press("Sign out");
      await olaf.sees("Sign in to Gate");
      await gate.api.synced();
      expect(await visit()).toContain("unauthenticated");
    });

    test("manages own tokens and SSH keys", async () => {
      const { publicKey, privateKey } = await newKey("-t", "ed25519", "-C", "laptop");
      const olaf = await Visitor.signedIn(gate.control, "olaf", "/account");
      await olaf.press("Add SSH key");
      await olaf.fill({ "Public key": privateKey });
      await olaf.press("Add");
      await olaf.sees("This is a private key");
      await olaf.fill({ "Public key": publicKey });
      await olaf.submit("Add");
      await olaf.row("laptop").waitFor();

      await olaf.press("Create token");
      await olaf.press("Create");
      await olaf.press("Copy token");
      const token = await olaf.clipboard();
      await olaf.submit("Done");
      await olaf.checkAccessibility("account");
      const { token_id: id } = await gate.api.call("GET", "me", undefined, { token });
      await olaf.press(`Revoke token ${id.slice(0, 8)}`);
      await olaf.submit("Revoke");
      expect((await gate.api.request("GET", "me", undefined, { token })).status).toBe(401);
    });
  },
);
