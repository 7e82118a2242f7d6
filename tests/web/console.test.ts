import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { startConnector, startControl } from "../support/gate.ts";
import { connectMysql, startMariadb } from "../support/mariadb.ts";
import { needs } from "../support/needs.ts";
import { freePort } from "../support/ports.ts";
import { connect, query, startPostgres } from "../support/postgres.ts";
import { run, stdoutOf } from "../support/processes.ts";
import { until } from "../support/until.ts";
import { addPerson, PHONE, Visitor } from "./browser.ts";

const SHOP = `
  create table customers (id int primary key, name varchar(40) not null, email varchar(80), region varchar(8),
    referrer_id int, foreign key (referrer_id) references customers (id));
  create table products (id int primary key, title varchar(80), price decimal(30, 2));
  create table orders (id int primary key, customer_id int not null, placed date,
    foreign key (customer_id) references customers (id));
  create table order_items (order_id int, product_id int, quantity int, primary key (order_id, product_id),
    foreign key (order_id) references orders (id), foreign key (product_id) references products (id));
  create table notes (body varchar(200));
  create view big_orders as select * from orders;
  insert into customers values (1, 'Ada Lovelace', 'ada@example.com', 'eu', null),
    (2, '=SUM(A1)', 'formula@example.com', 'eu', 1), (3, '<b>Grace</b>', 'grace@example.com', 'us', 1);
  insert into products values (1, 'Engine', -12345678901234567890.25);`;

const RULES = `
pre_request := {"action": "block", "reason": "tables are dropped by migrations"} if input.query.type == "drop"
pre_request := {"action": "review", "reason": "deletes need a second look"} if input.query.type == "delete"
post_request := {
  "action": "mask",
  "masks": [{"column": "customers.email", "strategy": "partial"}],
  "filters": [{"table": "customers", "where": {"region": ["eu"]}}],
} if "support" in input.user.groups`;

describe.runIf(needs("postgresql", "mariadb", "chromium", "curl"))("the console", () => {
  let control;
  let api;
  let shop;
  let store;
  let people;

  beforeAll(async () => {
    const [postgres, mariadb, linked] = await Promise.all([
      startPostgres({ settings: { shared_preload_libraries: "pg_stat_statements" } }),
      startMariadb(["--performance-schema"]),
      startControl(),
    ]);
    shop = await postgres.createDatabase(
      `${SHOP} insert into orders select n, 1, '2030-01-01' from generate_series(1, 250) n`,
    );
    await query(shop.superuser, "create extension pg_stat_statements");
    store = await mariadb.createDatabase("store", SHOP);
    // The browser is at one replica, and the connector at another.
    const shared = { api_key: linked.rootKey, data_dir: linked.dataDir };
    const config = { http_addr: `127.0.0.1:${await freePort()}`, advertise: { host: "127.0.0.1" }, workers: 2 };
    [control] = await Promise.all([
      startControl({ store: linked.store, config: shared }),
      startConnector({ control: linked, config }),
    ]);
    api = control.api;
    await api.addResource("shop", shop, { environment: "production" });
    await api.addResource("store", store, { protocol: "mysql", environment: "staging" });
    people = {
      sam: await addPerson(control, "sam", { groups: ["support"], resource: "shop" }),
      rita: await addPerson(control, "rita", { resource: "shop", access: "read" }),
      adam: await addPerson(control, "adam", { role: "admin" }),
    };
    await api.call("POST", "grants", { identity: "sam", resource: "store", access: "write" });
    await api.addPolicy("rules", RULES);
  });

  const editorOf = (visitor) => visitor.page.getByRole("textbox", { name: "SQL" });
  const cell = (visitor, name) => visitor.page.getByRole("gridcell", { name, exact: true }).first();
  const show = (visitor, name) => visitor.page.getByRole("radio", { name, exact: true }).click();

  async function type(visitor, sql) {
    await editorOf(visitor).press("Control+a");
    await visitor.page.keyboard.insertText(sql);
  }

  async function runs(visitor, sql) {
    await type(visitor, sql);
    await visitor.press("Run");
  }

  async function exported(visitor, format) {
    const [file] = await Promise.all([visitor.page.waitForEvent("download"), visitor.press(`Export ${format}`)]);
    return readFileSync(await file.path(), "utf8");
  }

  /** The events of a run through the API, with the rows of all its results. */
  async function runSql(name, resource, sql) {
    people[name].apiToken ??= (await api.call("POST", `identities/${name}/tokens`, { scope: "api" })).token;
    const { text } = await api.request(
      "POST",
      `me/resources/${resource}/sql`,
      { sql },
      { token: people[name].apiToken },
    );
    const events = text
      .trim()
      .split("\n")
      .flatMap((line) => JSON.parse(line).events);
    const lines = events
      .map(({ rows = "" }) => rows)
      .join("")
      .split("\n")
      .filter(Boolean);
    return { last: events.at(-1), rows: lines.map((line) => JSON.parse(line)) };
  }

  test("completes, masks, exports, saves and shares a query, which runs with the reader's rights", async () => {
    const sam = await Visitor.signedIn(control, "sam", "/access");
    await sam.page.getByRole("link", { name: "Query shop" }).click();
    await type(sam, "select * from customers c where c.em");
    await until("a completion", async () => {
      await editorOf(sam).press("Control+Space");
      return sam.page
        .getByRole("option", { name: /^email/ })
        .waitFor({ timeout: 1000 })
        .then(() => true);
    });
    await sam.checkAccessibility("console-completion");
    await editorOf(sam).press("Escape");

    const sql = "select c.*, p.price from customers c, products p order by c.id";
    await type(sam, sql);
    await editorOf(sam).press("Control+Enter");
    await cell(sam, "a***@example.com").waitFor();
    await sam.page.getByRole("columnheader", { name: "email masked" }).waitFor();
    expect(await exported(sam, "CSV")).toBe(
      "\ufeffid,name,email,region,referrer_id,price\r\n1,Ada Lovelace,a***@example.com,eu,,-12345678901234567890.25\r\n" +
        "2,'=SUM(A1),f***@example.com,eu,1,-12345678901234567890.25\r\n",
    );
    expect(await api.findEvent({ identity: "sam", q: "c.*, p.price" })).toMatchObject({
      resource: "shop",
      decision: "allow",
    });

    await sam.press("Save");
    await sam.fill({ Name: "Customers with prices" });
    await sam.submit("Save");
    await sam.page.reload();
    await type(sam, "select 1");
    await sam.press(/^Customers with prices/);
    await sam.press("Run");
    await cell(sam, "Ada Lovelace").waitFor();
    await sam.checkAccessibility("console-query");
    await show(sam, "History");
    await sam.page.getByRole("button", { name: /^select c\.\*.*(just now|ago)/ }).waitFor();
    expect(await sam.page.getByRole("region", { name: "Your queries" }).innerText()).not.toContain("pg_catalog");
    await sam.press("Share");
    await sam.press("Copy link");

    const rita = await Visitor.signedIn(control, "rita", (await sam.clipboard()).slice(control.url.length), {
      ...PHONE,
      colorScheme: "dark",
    });
    await rita.sees("This query came with a link");
    await rita.sees("Nothing saved yet");
    expect(await editorOf(rita).innerText()).toBe(sql);
    await rita.press("Run");
    await cell(rita, "<b>Grace</b>").waitFor();
    expect(JSON.parse(await exported(rita, "JSON")).rows[2][2]).toBe("grace@example.com");
    await rita.checkAccessibility("console-phone");
    await runs(rita, "insert into notes values ('no')");
    await rita.sees(/allows reading only/);
    await rita.page.goto(`${control.url}/console?resource=store`);
    await rita.sees("You cannot open store");
  });

  test("shows blocks and errors, confirms a write, waits for review, cancels, and scrolls 100,000 rows", async () => {
    const sam = await Visitor.signedIn(control, "sam", "/console", { colorScheme: "dark" });
    await runs(sam, "drop table notes");
    await sam.sees("Tables are dropped by migrations");
    await runs(sam, "select 1 as one;\nselect nothing from notes");
    await sam.sees("Error 42703");
    await sam.checkAccessibility("console-error");

    await runs(sam, "insert into notes values ('a; b')");
    await sam.sees("Write to shop?");
    await sam.checkAccessibility("console-confirm");
    expect(await shop.query("select * from notes")).toEqual([]);
    await sam.submit("Write to production");
    await sam.sees("1 row changed");
    expect(await shop.query("select * from notes")).toEqual([{ body: "a; b" }]);

    await runs(sam, "delete from notes");
    await sam.sees("Write to shop?");
    await sam.submit("Write to production");
    await sam.sees("Waiting for review");
    await sam.checkAccessibility("console-review");
    const [held] = (await api.call("GET", "access-requests?state=pending")).access_requests;
    await api.call("POST", `access-requests/${held.id}/approve`, {});
    await sam.sees("1 row changed");

    const sleepers = async () => (await shop.query("select from pg_stat_activity where wait_event = 'PgSleep'")).length;
    await runs(sam, "select pg_sleep(50)");
    await until("the statement to run", sleepers);
    await sam.press("Cancel");
    await sam.sees("Cancelled");
    await until("the statement to stop", async () => (await sleepers()) === 0);

    await runs(
      sam,
      "select n, 'row ' || n as label, md5(n::text), array[n, -n] as pair from generate_series(1, 100000) n",
    );
    await sam.sees(/^100,000 rows$/);
    await sam.page.getByRole("grid").press("Control+End");
    await cell(sam, "row 100000").waitFor();
    expect(await sam.page.getByRole("row").count()).toBeLessThan(50);
    await sam.checkAccessibility("console-rows");
    await sam.page.getByRole("grid").press("Enter");
    await sam.press("Copy value");
    expect(await sam.clipboard()).toBe("[100000,-100000]");
    await sam.press("Close");
    const header = sam.page.getByRole("columnheader", { name: /^n int4/ });
    await header.dblclick();
    await cell(sam, "row 1").waitFor();
    await until(
      "the errands to be gone",
      async () => (await control.store.query("select from errand_parts")).length === 0,
    );
    expect(control.program.output).not.toContain("row 100000");
  });

  test.each(["shop", "store"])("browses %s, draws its keys, and shows a lock chain without literals", async (name) => {
    const colorScheme = name === "shop" ? "light" : "dark";
    const sam = await Visitor.signedIn(control, "sam", `/console?resource=${name}&view=diagram`, { colorScheme });
    await sam.sees("5 tables, 4 foreign keys");
    await sam.page.getByRole("img", { name: "order_items (product_id) references products (id)" }).waitFor();
    await sam.checkAccessibility(`console-diagram-${name}`);
    await sam.press("orders");
    await sam.page.getByRole("button", { name: "customers.id" }).waitFor();
    await sam.checkAccessibility(`console-columns-${name}`);
    await show(sam, "Data");
    if (name === "shop") {
      await sam.press("Next page");
      await sam.sees(/^50 rows$/);
      await cell(sam, "201").waitFor();
    }
    await sam.press("customers");
    await cell(sam, "f***@example.com").waitFor();
    await sam.sees(/^2 rows$/);
    await sam.checkAccessibility(`console-data-${name}`);

    const open = () => (name === "shop" ? connect(shop) : connectMysql(store));
    const [holder, waiter] = [await open(), await open()];
    await holder.query("begin");
    await holder.query("update products set title = 'hush-one' where id = 1");
    const waiting = waiter.query("update products set title = 'hush-two', price = 987654 /* hush */ where id = 1");
    const reply = sam.page.waitForResponse(
      async (response) => response.url().endsWith("/activity") && /"blocked_by":\["/.test(await response.text()),
    );
    await show(sam, "Activity");
    await sam.page.getByLabel("Every 5 s").check();
    expect(await (await reply).text()).not.toMatch(/hush|987654/);
    await sam
      .row(/waits for \d+/)
      .getByText("update products set title = ?, price = ? where id = ?")
      .waitFor();
    await sam.sees("holds it");
    await sam.page.getByRole("table", { name: "Statements by their mean time" }).waitFor();
    await sam.checkAccessibility(`console-activity-${name}`);
    await holder.query("rollback");
    await waiting;
  });

  test("runs scripts and transactions, and holds results to their limits", async () => {
    const routine = "create procedure twice() begin if true then select 1; end if; select 2; end; call twice()";
    expect(await runSql("sam", "store", routine)).toMatchObject({ rows: [[1], [2]], last: { done: true } });
    const failing = "begin;\ninsert into notes values ('x');\ninsert into products (id) values (1);\ncommit;";
    expect((await runSql("sam", "store", failing)).last.failure).toMatchObject({ kind: "database", line: 3 });
    expect((await runSql("sam", "store", "select count(*) from notes")).rows).toEqual([[0]]);

    await shop.query(
      "create function note() returns int language sql as $$insert into notes values ('f') returning 1$$",
    );
    expect((await runSql("sam", "shop", "select note()")).last.failure.kind).toBe("unconfirmed");
    expect((await runSql("adam", "shop", "select 1")).last.failure).toMatchObject({ kind: "blocked" });
    expect((await runSql("rita", "shop", "select repeat('a😀', 1000000)")).rows[0][0] === "a😀".repeat(1e6)).toBe(true);
    const { last } = await runSql("rita", "shop", "select generate_series(1, 300000)");
    expect(last.failure.message).toContain("console_rows");
  });

  test("an admin adds an endpoint, which a script then calls with the copied command", async () => {
    const adam = await Visitor.signedIn(control, "adam", "/endpoints");
    adam.expectComplaint(/status of 400/);
    await adam.press("Add endpoint");
    const sql = "select name, email, :caller.name as caller from customers where id = :id";
    await adam.fill({
      Name: "customer",
      Resource: "shop",
      SQL: sql,
      Groups: "support",
      Type: "integer",
      Default: "one",
    });
    await adam.press("Save");
    await adam.page.locator("[aria-invalid=true][name$='.default']").waitFor();
    await adam.checkAccessibility("endpoint-form");
    await adam.fill({ Default: "" });
    await adam.submit("Save");
    await adam.press("Edit customer");
    await adam.fill({ Description: "One customer, by id" });
    await adam.submit("Save");
    await adam.checkAccessibility("endpoints");
    await api.synced();
    await adam.press("Usage of customer");
    await adam.sees(/curl .*127\.0\.0\.1/);
    await adam.press("Copy command");
    const command = `TOKEN=${people.sam.token}; ${(await adam.clipboard()).replace("VALUE", "1")} --noproxy '*'`;
    expect(JSON.parse(await stdoutOf(run("sh", ["-c", command]))).rows).toEqual([
      ["Ada Lovelace", "a***@example.com", "sam"],
    ]);
    await adam.press("Close");
    await adam.press("Delete customer");
    await adam.submit("Delete");
    await adam.sees("No endpoints");
  });
});
