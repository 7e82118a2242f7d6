import { readErrorFields } from "@gate/connector/protocols/postgres/wire/backend.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { inSandbox, summary } from "./raw-client.ts";
import { blockIf, startShop } from "./shop.ts";

let gate: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => {
  gate = await startShop();
  await gate.api.addPolicy("guard", blockIf('input.query.type == "grant"'));
  await gate.api.addPolicy(
    "elsewhere",
    'post_request := {"action": "filter", "filters": [{"table": "staff", "where": {"region": ["eu"]}}]}',
  );
});

/** Everyday statements that expose no masked column. Some are meant to fail, and must fail in the same words. */
const CORPUS = [
  "",
  "-- nothing",
  ";;",
  "select 1; select 'é 日本'; select null",
  "select id, name, born from customers order by id",
  "select count(*), count(ssn), count(distinct email), count(c.*) from customers c",
  "select name from customers where email = 'a.marker@example.com' or ssn like '%2' order by salary desc",
  "select name, ssn is null, pg_typeof(salary) from customers order by id",
  "select name, rank() over (order by salary) from customers order by id",
  "select string_agg(name, ',' order by ssn), sum(id) filter (where salary > 0) from customers",
  "select id from (select * from customers) s order by 1",
  "select name as ssn from customers order by ssn",
  "select (c).name, c.region from customers c order by 1",
  "select o.* from orders o join customers c on c.id = o.customer_id and c.ssn is not null order by 1",
  "select to_json(o) from orders o order by id",
  "select name, exists (select ssn from customers) from customers order by 1",
  "select note from orders except select ssn from customers order by 1",
  "select name, email is not null from customers union all select note, true from orders order by 1, 2",
  "with all_of as (select * from customers) select region, count(*) from all_of group by rollup (region) order by 1",
  "with customers as (select 'mine' as ssn) select ssn from customers",
  "with recursive n(i) as (select 1 union all select i + 1 from n where i < 3) select i, name from n join customers on id = i order by 1",
  "select c.name, l.total from customers c left join lateral (select max(total) as total from orders where customer_id = c.id) l on true order by 1",
  "select o.*, u.* from orders o, unnest(array[1, 2], array['a']) with ordinality u order by 1, 5",
  "select key, value from customers, jsonb_each_text(jsonb_build_object('n', name)) order by 2",
  "select id, note from contact_notes order by 1, 2",
  "select id from frozen order by 1",
  "select name_of(2), (select min(name) from everyone())",
  "select ctid, tableoid::regclass from customers order by 1",
  "select id from customers order by id for update",
  "select attname, null_frac from pg_stats where tablename = 'customers' order by 1",
  "select histogram_bounds from pg_stats where tablename = 'orders' and attname = 'id'",
  "select column_name, data_type from information_schema.columns where table_name = 'customers' order by ordinal_position",
  "select name, setting from pg_settings where name = 'port'",
  "select obj_description('customers'::regclass), pg_get_viewdef('contacts')",
  "explain (costs off) select ssn from customers where email = 'x'",
  "select query_to_xml('select note from orders order by id', true, true, '')",
  "copy (select id, name from customers order by id) to stdout (format csv)",
  "copy orders to stdout",
  "insert into customers values (4, 'New', 'n@example.com', 'given', 'eu', 1, null) returning id, name",
  "insert into customers (id, name, region, ssn) values (1, 'x', 'eu', 'y') on conflict (id) do update set ssn = excluded.ssn returning id",
  "update customers set ssn = ssn, salary = salary + 1 where email like 'a%' returning name",
  "update cards set id = 2 returning touched",
  "delete from orders using customers c where c.id = customer_id and c.ssn like '%1' returning orders.id",
  "merge into orders o using customers c on c.id = o.customer_id when matched and c.salary > 0 then update set note = c.name",
  ["create temp table t as select id, name from customers", "select * from t order by 1"],
  "create table fresh (id serial primary key, label text default 'x' check (label <> '')); insert into fresh default values returning *",
  "create table child (customer_id int references customers); create index on child (customer_id); drop table child",
  "alter table customers add nickname text; update customers set nickname = name; select nickname from customers order by 1",
  "create index on customers (lower(email))",
  "create view names as select id, name from customers; select * from names order by 1",
  "create function twice(n int) returns int language sql return n * 2; select twice(id) from customers order by 1",
  "comment on column customers.ssn is 'tax id'; analyze customers; lock customers",
  ["prepare p(int) as select name from customers where id = $1", "execute p(2)", "deallocate p"],
  ["declare k scroll cursor for select name from customers order by id", "move 1 in k", "fetch 1 from k", "close k"],
  "do $$ declare n int; begin select count(*) into n from customers where ssn is not null; raise notice 'found %', n; end $$",
  ["set local search_path = pg_catalog", "select count(*) from public.orders", "select 1 from orders"],
  ["savepoint s", "select 1 / 0", "select 1 from customers", "rollback to s; select name from customers where id = 1"],
  ["set standard_conforming_strings = off", "set escape_string_warning = off", "select 'it\\'s', 'a\\\\b'"],
  "create table log (id int, touched int); create trigger t before insert on log for each row execute function touch(); insert into log values (1) returning *",
  "alter table customers add check (email ~ '@'); create table shape as table customers with no data",
  "create function find(n int) returns text language plpgsql as $$ declare c customers; begin select * into c from customers where id = n; if not found then raise 'no customer %', n; end if; return c.name; end $$; select find(1); select find(9)",
  [
    "create function tidy() returns trigger language plpgsql as $$ begin new.email := lower(trim(new.email)); return coalesce(new, old); end $$",
    "create trigger tidy before insert or update on customers for each row execute function tidy()",
    "update customers set name = 'x' returning id",
  ],
  "select c is null from customers c where salary + 1 > 0",
  "select histogram_bounds from pg_stats s where s.tablename in ('orders') and attname = 'id'",
  "select to_jsonb(c) ->> 'name', row_to_json(c) -> 'id', to_json(c.*) #>> '{region}' from customers c order by id",
  "select to_jsonb(c) - 'ssn' - array['email', 'salary'] from customers c order by id",
  "select x.*, x.a from (select id, name from customers) x(a) order by 1",
  "select a, n from customers, unnest(array[name], array[ssn], array[id]::int[]) u(a, b, n) order by 1",
  "select a from customers, unnest(string_to_array(name, ' '), string_to_array(email, '@')) u(a, b) order by 1",
  "select num_nulls(ssn, email), num_nonnulls(salary), ssn is distinct from null from customers order by id",
  "select grouping(ssn), count(*) from customers group by rollup (ssn) order by 1, 2",
  "update customers set email = case when id = 1 then 'new@example.com' else email end returning id",
  "insert into customers (id, name, region) values (1, 'x', 'eu') on conflict (id) do update set email = coalesce(excluded.email, customers.email) returning id",
  "create temp table t as select * from customers limit 0",
  ["create table text (a int)", "select name::text from customers order by 1"],
  ["create table count (a int)", "select count(ssn) from customers"],
  "select 1 from customers where salary * 2000000000 > 0",
  "select 1 from customers where salary / 0 > 0",
  "select c.nope from customers c",
  "select nope from customers",
  "select * from missing",
  "select upper(ssn), nope from customers",
  "select name::int from customers where ssn = '7731-11-0001'",
  "selec 1",
  "select 'unterminated",
  "execute never_prepared",
  "fetch 1 from never_declared",
  "insert into customers (id, name, region) values (1, 'again', 'eu')",
  "insert into orders values (13, 99, 1, null)",
  "insert into orders values (13, 1, null, 'no total')",
];

describe("a statement gives the same result through Gate as direct", () => {
  test.for(CORPUS)("%s", async (statements) => {
    expect(viewOf(await inSandbox(gate.masked, statements))).toEqual(
      viewOf(await inSandbox(gate.upstream, statements)),
    );
  });
});

/** Errors and notices are compared by code, message and detail. */
function viewOf(messages: Buffer[]) {
  return messages.map((message) => {
    const { M, D } = /^[EN] /.test(summary(message)) ? readErrorFields(message) : {};
    return [summary(message), M, D];
  });
}
