import { connect } from "@gate/testing/postgres.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { errorsOf, inSandbox, RawClient, rowsOf } from "./raw-client.ts";
import { blockIf, startShop } from "./shop.ts";

let gate: Awaited<ReturnType<typeof startShop>>;
let users: Record<string, typeof gate.plain>;
beforeAll(async () => {
  gate = await startShop({
    sql: `create schema other; create table other.orders (secret text); create sequence tickets;
      create function wipe() returns void language sql as 'delete from orders';
      create procedure wiping() language plpgsql as $$ begin perform wipe(); end $$;
      create table inbox (id int);
      create function sweep() returns trigger language plpgsql as $$ begin delete from orders; return null; end $$;
      create trigger sweep after insert on inbox execute function sweep();`,
  });
  await gate.api.addPolicy(
    "echo",
    'pre_request := {"action": "block", "reason": json.marshal(input)} if { input.user.name == "echo"; not input.query.type in {"set", "transaction"} }',
  );
  await gate.api.addPolicy(
    "keep",
    blockIf(
      'input.user.name == "careful"; input.query.type == "delete"; "public.orders" in input.query.tables',
      "keep the orders",
    ),
  );
  await gate.api.addPolicy(
    "a-cap",
    'pre_request := {"action": "rewrite", "query": concat(" ", [input.query.text, "limit 1"])} if { input.user.name == "capped"; input.query.type == "select"; input.query.limit == null }',
  );
  await gate.api.addPolicy(
    "b-swap",
    'pre_request := {"action": "rewrite", "query": replace(input.query.text, "orders limit 1", "other.orders limit 1")} if { input.user.name == "capped"; contains(input.query.text, "* from orders limit 1") }',
  );
  await gate.api.addPolicy(
    "c-secret",
    blockIf('input.user.name == "capped"; "other.orders" in input.query.tables', "secret"),
  );
  users = { reader: await gate.addUser("reader", { access: "read" }) };
  for (const name of ["echo", "careful", "capped"]) users[name] = await gate.addUser(name, { groups: ["support"] });
});

async function inputFor(...statements: string[]) {
  return JSON.parse(errorsOf(await inSandbox(users.echo, statements))[0].slice("42501 ".length));
}

describe("input", () => {
  test("describes the user, the resource and the client", async () => {
    expect(await inputFor("select 1")).toMatchObject({
      user: { name: "echo", type: "human", groups: ["support"], attributes: {} },
      resource: { name: "shop", protocol: "postgres", database: gate.upstream.database, labels: {} },
      client: { ip: "127.0.0.1", tls: false },
    });
  });

  test.for([
    [
      " select 'é' ; ",
      { text: "select 'é'", type: "select", tables: [], has_where: false, limit: null, read_only: true },
    ],
    [
      "select * from orders limit 5",
      { columns: ["customer_id", "id", "note", "total"].map((name) => `public.orders.${name}`), limit: 5 },
    ],
    [
      "select upper(address) from contacts where id = 1",
      {
        tables: ["public.contacts", "public.customers"],
        columns: ["public.contacts.address", "public.contacts.id", "public.customers.email", "public.customers.id"],
        functions: ["upper"],
        has_where: true,
      },
    ],
    ["with orders as (select 1) select * from orders fetch first 2 rows only", { tables: [], limit: 2 }],
    ["select 1 from staff_eu", { tables: ["public.staff", "public.staff_eu"] }],
    ["set search_path = other; select * from orders", { tables: ["other.orders"], columns: ["other.orders.secret"] }],
    [
      "update orders set note = 'x'",
      { type: "update", columns: ["public.orders.note"], has_where: false, read_only: false },
    ],
    ["select first_tax_id()", { tables: ["public.customers"], functions: ["first_tax_id"], read_only: true }],
    ["select nextval('tickets')", { read_only: false }],
    ["select 1 as x into fresh", { type: "create", tables: ["public.fresh"], read_only: false }],
    ["drop table orders, other.orders", { type: "drop", tables: ["other.orders", "public.orders"] }],
    ["drop schema other cascade", { type: "drop", tables: ["other.orders"] }],
    ["revoke all on orders from public", { type: "revoke", tables: ["public.orders"] }],
    ["explain delete from orders", { type: "explain", tables: ["public.orders"], read_only: true }],
    ["copy orders to stdout", { type: "copy", read_only: true }],
  ])("%s", async ([sql, expected]) => {
    expect((await inputFor(sql)).query).toMatchObject(expected);
  });

  test("follows the session's search_path", async () => {
    expect((await inputFor("set search_path = other", "table orders")).query.tables).toEqual(["other.orders"]);
  });

  test("has one fingerprint for one shape", async () => {
    const [a, b, c] = await Promise.all(
      ["id = 1", "ID=22", "total = 1"].map((test) => inputFor(`select 1 from orders where ${test}`)),
    );
    expect(a.query.fingerprint).toBe(b.query.fingerprint);
    expect(a.query.fingerprint).not.toBe(c.query.fingerprint);
  });
});

test.for([
  "select 1; delete from orders",
  "with gone as (delete from orders) select 1",
  "explain (analyze) delete from orders",
  "prepare p as delete from orders",
  "copy (delete from orders returning id) to stdout",
  "merge into orders using (select 1) s on true when matched then delete",
  "do 'begin if false then delete from orders; end if; end'",
  "do $$ begin execute format('%s from orders', 'delete'); end $$",
  "select wipe()",
  "call wiping()",
  "create table t (); create trigger t after insert on t execute function sweep(); insert into t default values",
  ["alter table orders add foreign key (customer_id) references customers on delete cascade", "delete from customers"],
  "insert into inbox values (1)",
  "create temp view v as table orders; delete from v",
  "create function pg_temp.f() returns void language sql as 'delete from orders'; select pg_temp.f()",
])("a nested statement is judged: %s", async (sql) => {
  expect(errorsOf(await inSandbox(users.careful, sql)).join()).toMatch(/^42501 keep the orders/);
});

test("dynamic SQL runs for a user whom no policy could concern", async () => {
  expect(errorsOf(await inSandbox(gate.plain, "do $$ begin execute format('select %s', 1); end $$"))).toEqual([]);
});

describe("a rewrite", () => {
  test("applies to each statement, and inside a cursor, and is audited", async () => {
    const sql =
      "select id from orders order by 1 -- first\n; declare k cursor for select id from customers order by 1; fetch all from k";
    expect(rowsOf(await inSandbox(users.capped, sql))).toEqual(["10", "1"]);
    const event = await gate.api.findEvent({ identity: "capped", decision: "rewrite" });
    expect([event.request, event.rewritten]).toEqual([sql, expect.stringContaining("customers order by 1 limit 1")]);
  });

  test("is seen by the next policy, and judged again", async () => {
    expect(errorsOf(await inSandbox(users.capped, "select * from orders"))).toEqual(["42501 secret"]);
  });
});

describe("a read grant", () => {
  test.for([
    "update orders set total = 0",
    "create temp table t ()",
    "select 1 from orders for update",
    "select nextval('tickets')",
    "select wipe()",
    "select lo_create(0)",
    "set default_transaction_read_only = off",
    "reset transaction_read_only",
    "select set_config('default_' || 'transaction_read_only', 'of', false)",
    "update pg_settings set setting = 'off' where name = 'default_transaction_read_only'",
    "do $$ begin execute 'sel' || 'ect 1'; end $$",
  ])("refuses %s", async (sql) => {
    expect(errorsOf(await inSandbox(users.reader, sql)).join()).toMatch(/^42501 .*reading only/);
  });

  test("lets a parameter name any setting but the read-only mode", async () => {
    const client = await connect(users.reader);
    const set = (name: string, value: string) => client.query("select set_config($1, $2, false)", [name, value]);
    expect((await set("app.tenant", "7")).rows).toEqual([{ set_config: "7" }]);
    for (const name of ["default_transaction_read_only", "TRANSACTION_READ_ONLY"]) {
      await expect(set(name, "off")).rejects.toThrow(/read grant cannot change/);
    }
    expect((await client.query("show transaction_read_only")).rows).toEqual([{ transaction_read_only: "on" }]);
  });

  test("keeps the upstream read-only, whatever the client asks for", async () => {
    const client = await RawClient.connect(users.reader);
    const show = "show transaction_read_only";
    const seen = await client.run(
      "begin read write",
      show,
      "commit",
      "set session characteristics as transaction read write",
      show,
      "discard all",
      show,
    );
    expect([errorsOf(seen), rowsOf(seen)]).toEqual([[], ["on", "on", "on"]]);
  });
});
