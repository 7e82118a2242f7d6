// Makes the pictures in docs/images, from a real stack with invented people and an invented day of traffic.
import { join } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import { test } from "vitest";
import { startGate } from "../../support/gate.ts";
import { psql } from "../../support/postgres-tools.ts";
import { addPerson, Visitor } from "../browser.ts";

const SHOP = `create table customers (id int, email text, ssn text); create table orders (id int, total numeric, placed_on date);
insert into customers values (1, 'one@example.com', '000-12-0001')`;

const GUARDRAILS = `# Nobody changes every row by accident.
pre_request := {"action": "block", "reason": "name the rows with WHERE"} if {
\tinput.query.type in {"update", "delete"}
\tnot input.query.has_where
}

pre_request := {"action": "review", "reason": "a write in production"} if {
\tinput.resource.environment == "production"
\tnot input.query.read_only
\tinput.query.has_where
}

# Only the privacy team sees who a customer is.
post_request := {"action": "mask", "masks": [
\t{"column": "email", "strategy": "partial"},
\t{"column": "ssn", "strategy": "redact"},
]} if not "privacy" in input.user.groups`;

const INVENTED_DAY = `
insert into request_tallies (organization_id, step_seconds, start, resource, requests, blocked, masked)
select id, 3600, date_trunc('hour', now()) - make_interval(hours => ago), resource, requests,
  requests * (ago * 7 % 5) / 700, requests * (8 + ago * 5 % 7) / 70
from organizations, generate_series(1, 24) as ago,
  (values ('shop', 900), ('analytics', 520), ('billing', 240), ('support-api', 110)) as busy (resource, weight),
  lateral (select (weight * (1.25 + cos((ago - 5) * pi() / 12) + ago * 37 % 11 / 25.0))::int as requests) as load`;

async function take(visitor, name) {
  await visitor.page.mouse.move(0, 0);
  await visitor.checkAccessibility(`readme-${name}`);
  await visitor.page.screenshot({ path: join(packageRoot, "docs/images", `${name}.png`) });
}

test("screenshots", async () => {
  const gate = await startGate({ sql: SHOP, connector: { config: { name: "eu-1" } } });
  const { api, control } = gate;
  await api.call("PATCH", "resources/shop", { environment: "production" });
  await api.addPolicy("guardrails", GUARDRAILS);
  await addPerson(gate, "ada", { role: "admin" });
  const [alice, bob] = [await gate.addUser("alice", { groups: ["support"] }), await gate.addUser("bob")];
  await psql(alice, "select email from customers", "update customers set email = null", "delete from orders");
  await psql(bob, "update orders set total = 0", "delete from customers");
  await api.findEvent({ q: "delete from customers" });
  await control.store.query(INVENTED_DAY);
  void psql(alice, "update orders set total = 49.90\nwhere id = 1042");
  await api.call(
    "POST",
    "access-requests",
    { resource: "shop", access: "write", duration: "4h", reason: "Repair the totals of last night's import" },
    { token: bob.token },
  );

  const viewport = { width: 1280, height: 820 };
  const light = await Visitor.signedIn(control, "ada", "/overview", { viewport });
  await light.row("analytics").waitFor();
  await take(light, "overview");

  const dark = await Visitor.signedIn(control, "ada", "/policies/guardrails", { viewport, colorScheme: "dark" });
  await dark.fill({ As: "alice", On: "shop", Request: "delete from orders" });
  await dark.press("Try it");
  await dark.sees("Verdict");
  await dark.sees("It compiles");
  await take(dark, "policy");

  const phone = await Visitor.signedIn(control, "ada", "/inbox", { viewport: { width: 390, height: 720 } });
  await phone.sees("where id = 1042");
  await take(phone, "inbox");
});

const STORE = `
create table customers (id int primary key, name varchar(80), email varchar(120), ssn char(11), joined date);
create table products (id int primary key, title text, price numeric(10, 2));
create table orders (id int primary key, customer_id int references customers, placed_at timestamptz, total numeric(10, 2));
create table order_items (order_id int references orders, product_id int references products, quantity int,
  primary key (order_id, product_id));
create table refunds (id int primary key, order_id int references orders, reason text);
insert into customers select n, 'Customer ' || n, chr(97 + n * 7 % 26) || n || '@example.com', '000-12-0001',
  date '2029-01-01' + n * 37 % 365 from generate_series(1, 500) n;
insert into orders select n, 1 + n * n % 499, now(), n * 137 % 9000 / 100.0 from generate_series(1, 4000) n`;

const BEST_CUSTOMERS = `select c.name, c.email, c.joined, count(*) as orders, sum(o.total) as spent
from customers c
join orders o on o.customer_id = c.id
group by c.id
order by spent desc`;

test("the console", async () => {
  const gate = await startGate({ sql: STORE });
  await gate.api.call("PATCH", "resources/shop", { environment: "production" });
  await gate.api.addPolicy("guardrails", GUARDRAILS);
  await addPerson(gate, "alice", { resource: "shop", access: "read" });
  const path = `/console#${new URLSearchParams({ sql: BEST_CUSTOMERS })}`;
  const alice = await Visitor.signedIn(gate.control, "alice", path, { viewport: { width: 1280, height: 720 } });
  await alice.press("Save");
  await alice.fill({ Name: "Best customers" });
  await alice.submit("Save");
  await alice.press("Run");
  await alice.sees("1 column masked");
  await alice.page.getByText("Query saved").waitFor({ state: "detached" });
  await take(alice, "console");

  await alice.page.emulateMedia({ colorScheme: "dark" });
  await alice.page.getByRole("radio", { name: "Diagram" }).click();
  await alice.sees("4 foreign keys");
  await take(alice, "console-diagram");
});
