import { connect, createDatabase } from "@gate/testing/postgres.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { errorsOf, inSandbox, RawClient, rowsOf, summary, textOf } from "./raw-client.ts";
import { SHOP, startShop } from "./shop.ts";

const filterFor = (user: string, filters: object[]) =>
  `post_request := {"action": "filter", "filters": ${JSON.stringify(filters)}} if input.user.name == "${user}"`;

let gate: Awaited<ReturnType<typeof startShop>>;
let european: typeof gate.plain;
/** The same shop, in which the hidden rows really do not exist. */
let smaller: Awaited<ReturnType<typeof createDatabase>>;
beforeAll(async () => {
  gate = await startShop();
  await gate.api.addPolicy(
    "eu",
    filterFor(
      "european",
      ["customers", "public.staff"].map((table) => ({ table, where: { region: ["eu", "it's"] } })),
    ),
  );
  european = await gate.addUser("european");
  smaller = await createDatabase(`${SHOP}
    alter table orders drop constraint orders_customer_id_fkey; delete from customers where id = 2; delete from staff where id = 2`);
});

describe("only the filter's rows exist", () => {
  test.for([
    "select count(*) from customers where true or true",
    "table customers",
    "select * from only (public.customers) as c order by 1",
    "select public.customers.name from public.customers * order by 1",
    "select e from customers c(a, b, c, d, e) order by 1",
    "select region from customers c(id, region, x, y, z) order by 1",
    "select 'é', name /* customers */ from\"customers\"order by 2",
    "select o.id, c.name from orders o left join customers c on c.id = o.customer_id order by 1",
    "select count(*) from customers a full join customers b using (id) join contacts using (id)",
    "select c.name, count(*) from customers c join orders o on o.customer_id = c.id group by c.id",
    "select id from orders where customer_id in (select id from customers) order by 1",
    "select (select count(*) from customers), exists (select from customers where id = 2)",
    "with recursive r(n) as (select id from customers union select n from r join customers on id = n) select count(*) from r",
    "with customers as (select 2 as id) select id from customers union all select id from public.customers order by 1",
    "select count(*) from customers tablesample system (100) repeatable (1)",
    "select id, ctid is null from customers order by 1 for update",
    "select * from contacts order by 1",
    "with orders as (select 2 as customer_id, 'x' as note) select * from contact_notes n(a) order by 1, 3",
    "select count(*) from staff_us",
    "select id from customers where 1 / (id - 2) <> 0 order by 1",
    "select id from contacts where (case when id = 2 then tax_id else '1' end)::int = 1 order by 1",
    // The lone escape is an error only on a row that matches up to it.
    "select id from customers where name like 'Zo\\'",
    "select id from customers where name like any (array['Zo\\'])",
    "select shout(name) from customers where shout(name) = 1",
    "delete from customers where ctid in (select ctid from customers where id * 2 > 5) returning id",
    "select c.name from customers c where extract(year from c.born) > 0 group by c.id",
    "select public.customers.id from public.customers where id + 0 < 3",
    [
      "create function pg_temp.f(text) returns bool language plpgsql cost 0.00001 as $$ begin raise notice ''; return true; end $$",
      "select id from contacts where pg_temp.f(tax_id) order by 1",
    ],
    "alter table customers add extra int; create index on customers (name)",
    "copy customers to stdout",
    "copy public.customers (name) to stdout (format csv)",
    "update customers set name = 'x' returning id",
    "update customers c set name = case when id = 1 then 'a' end where id = 2 or id = 1 -- comment",
    "update customers set name = 'x' where 1 / (id - 2) <> 0",
    "update orders set note = c.name from customers c where c.id = customer_id returning orders.id",
    "update contacts set address = null returning id",
    "with gone as (delete from customers where id >= 2 returning id) select * from gone",
    "delete from staff",
    "merge into customers c using (values (1), (3)) v(id) join (select 1) one on true on c.id >= v.id and v.id = 1 when matched then update set name = 'm'",
    ["create temp table mine as select name from customers", "table mine order by 1"],
    ["create temp view mine as select name from customers", "table mine order by 1"],
    ["prepare p as select count(*) from customers", "execute p"],
    ["declare k cursor for select id from customers order by 1", "fetch all from k"],
  ])("%s", async (statements) => {
    const expected = await inSandbox(smaller, statements);
    expect(errorsOf(expected)).toEqual([]);
    const seen = await inSandbox(european, statements);
    expect(errorsOf(seen)).toEqual([]);
    expect(seen.map(summary)).toEqual(expected.map(summary));
  });
});

test("an upsert does not touch a hidden row", async () => {
  const sql =
    "insert into customers (id, name, region) values (2, 'x', 'eu') on conflict (id) do update set name = 'x' returning ssn";
  expect((await inSandbox(european, sql)).map(summary)).toContain("C INSERT 0 0");
});

test.for([
  "select * from everyone()",
  "select * from frozen",
  "truncate customers cascade",
  "drop table staff_us",
  "alter table customers rename to people",
  "do $$ begin delete from customers; end $$",
  "select table_to_xml('customers', true, true, '')",
  "select histogram_bounds from pg_stats where tablename = 'customers'",
])("what cannot be filtered is refused: %s", async (sql) => {
  expect(errorsOf(await inSandbox(european, sql)).join()).toMatch(/^42501 .*row filter/);
});

test("statistics show no hidden value", async () => {
  expect(textOf(await inSandbox(european, "select histogram_bounds from pg_stats"))).not.toContain("Zoë");
});

test("a filter on one partition leaves the others", async () => {
  await gate.api.addPolicy("one", filterFor("partial", [{ table: "staff_us", where: { id: [] } }]));
  expect(rowsOf(await inSandbox(await gate.addUser("partial"), "select id from staff"))).toEqual(["1"]);
});

test("a prepared statement takes on a filter that comes later", async () => {
  const user = await gate.addUser("later");
  const client = await connect(user);
  const raw = await RawClient.connect(user);
  const count = async () =>
    (await client.query({ name: "count", text: "select count(*)::int as n from customers where id > $1", values: [0] }))
      .rows[0].n;
  await raw.run("prepare p as select count(*) from customers");
  expect(await count()).toBe(3);
  await gate.api.addPolicy("later", filterFor("later", [{ table: "customers", where: { id: [1] } }]));
  expect(await count()).toBe(1);
  expect(errorsOf(await raw.run("execute p")).join()).toMatch(/prepare it again/);
  await gate.api.apply("DELETE", "policies/later");
  expect(await count()).toBe(3);
});
