import { connect, query } from "@gate/testing/postgres.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { errorsOf, inSandbox, RawClient, rowsOf, textOf } from "./raw-client.ts";
import { MARKER, maskFor, startShop } from "./shop.ts";

let gate: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => {
  gate = await startShop({
    sql: `create extension citext; create table logins (email citext); insert into logins values ('l.marker@example.com');
      create table checked (n int check (shout(first_tax_id()) = n));
      create domain noisy as int check (shout(first_tax_id()) = value);`,
  });
});

const ONE = "from customers where id = 1";
const temp = (header: string, body: string) => `create function pg_temp.${header} language plpgsql as $$ ${body} $$`;

describe("a masked value does not reach the client", () => {
  test.for([
    `select ssn as harmless ${ONE}`,
    `select substring(email, 3, 6) ${ONE}`,
    `select email::varchar(8) ${ONE}`,
    `select salary + 0 ${ONE}`,
    "select c from customers c",
    "select (c).ssn from customers c",
    "select (c).* from customers c",
    "select ssn(c) from customers c",
    "select c.to_jsonb from customers c",
    "select public.customers.ssn from public.customers",
    'select U&"\\0073sn" from customers',
    "table customers",
    "select d from customers as x(a, b, c, d)",
    "select name from (select ssn, name from customers) s(name, other)",
    "select j.value from customers c, lateral json_each_text(row_to_json(c)) j",
    "select * from customers c, unnest(array[c.ssn]) u",
    "select u from unnest((select array_agg(ssn) from customers)) u",
    "select * from rows from (generate_series(1, 1), lower((select min(ssn) from customers)))",
    "select x from xmltable('/a' passing (select xmlelement(name a, min(ssn)) from customers) columns x text path '.')",
    "values ((select min(ssn) from customers))",
    "select array(select ssn from customers)",
    "select (select c.ssn) from customers c",
    "select (select x from (select 1 as ssn) a, (select ssn as x) b) from customers",
    'select (select "case" from (select case when true then ssn || \'\' end) s) from customers, (select 1 as "case") o',
    "select lag(ssn) over (order by id) from customers",
    "select mode() within group (order by ssn) from customers",
    "select salary from generate_series(77000, 78000) g(salary) join customers using (salary)",
    "select * from generate_series(77000, 78000) g(salary) natural join customers",
    "select generate_series(77000, 78000) intersect select salary from customers",
    "select note from orders union select ssn from customers",
    "with orders as (select ssn as note from customers) select note from orders",
    "with recursive r(n, a, b, c) as (select 1, '', '', min(ssn) from customers union all select n + 1, b, c, a from r where n < 4) select a from r",
    "with recursive a as (select * from b), b as (select ssn from customers) select * from a",
    "with recursive r(s) as (select min(ssn) from customers union all select s from r) cycle s set seen using path select path from r",
    "with gone as (delete from cards returning ssn) select * from gone",
    "select (v).note from (select (1, 1, 1, ssn)::orders v from customers) s",
    "select loud from contact_notes",
    "select copied from frozen",
    "select ssn from staff_eu",
    "select * from staff_us",
    "select last from cards",
    "select * from everyone()",
    "select (everyone()).ssn",
    "select folded()",
    "explain verbose select folded()",
    "select histogram_bounds from pg_stats",
    "select histogram_bounds::text from pg_stats where tablename = 'customers' and attname = 'ssn'",
    "select query_to_xml('select ssn from customers', true, true, '')",
    "select table_to_xml('customers', true, true, '')",
    "select * from ts_stat('select to_tsvector(email) from customers')",
    "copy customers to stdout",
    "copy customers (ssn, id) to stdout (format csv, header, force_quote *)",
    "copy customers to stdout (format binary)",
    "copy (select lower(ssn) from customers) to stdout",
    "update customers set name = name returning *",
    "insert into customers (id, name, region) values (1, '', '') on conflict (id) do update set name = 'x' returning ssn",
    "update orders set note = note from customers c where c.id = customer_id returning c.ssn",
    "update customers set name = ssn where id = 1 returning name",
    "update customers set (region, name) = (select 'eu', ssn) where id = 1 returning name",
    "update contacts set region = tax_id where id = 1 returning region",
    [`insert into orders select 99, 1, 1, ssn ${ONE}`, "select note from orders"],
    [
      "merge into orders o using customers c on c.id = o.customer_id when matched then update set note = c.ssn",
      "select note from orders",
    ],
    ["select ssn as v into temp stash from customers", "select v from stash"],
    ["create temp view v as select ssn || '' as x from customers", "select x from v"],
    "create temp view v as select ssn as x from customers; select x from v",
    "create view lasting as select ssn as x from customers; select x from lasting",
    "alter table customers rename ssn to open; select open from customers",
    "alter table customers rename to people; select ssn from people",
    "alter table staff detach partition staff_eu; select ssn from staff_eu",
    "alter table customers drop born, drop name, add a int, add b int; select * from customers",
    "alter table customers alter name type text using coalesce(ssn, ''); select name from customers",
    "alter table orders add leaked text default first_tax_id(); select leaked from orders",
    "create temp table customers (ssn text); drop table pg_temp.customers; select ssn from customers",
    ["create temp table customers (ssn text)", "set search_path = public, pg_temp; select ssn from customers"],
    ["savepoint s", "create temp table customers (ssn text)", "rollback to s; select ssn from customers"],
    ["prepare p as select ssn from customers", "savepoint s", "prepare p as select 1", "rollback to s", "execute p"],
    [
      "create temp table other ()",
      "prepare p as select ssn from customers",
      "execute p",
      "create temp table customers (ssn text)",
      "execute p",
    ],
    ["prepare p(text) as select $1", "execute p(first_tax_id())"],
    "declare k cursor for select ssn from customers; fetch all from k",
    [
      "declare k cursor for select ssn from customers",
      "do $$ declare c refcursor := 'k'; v text; begin fetch c into v; raise notice '%', v; end $$",
    ],
    ["do $$ declare c refcursor := 'k'; begin open c for select ssn from customers; end $$", "fetch all from k"],
    [`select set_config('my.note', ssn, false) ${ONE}`, "show my.note"],
    [`select lo_from_bytea(4242, ssn::bytea) ${ONE}`, "select encode(lo_get(4242), 'escape')"],
    `select count(*) from (select from generate_series(1, 80000) limit (select salary ${ONE})) s`,
    [
      "create temp view v as select id from customers where id < 9 with check option",
      "update v set id = id + 100 where id = 2",
    ],
    [
      "create temp view v as select id, name as email, email as x from customers",
      "update v set email = x where id = 1",
      "select name from customers",
    ],
    [
      "create temp table customers (ssn text); insert into customers (ssn) select ssn from public.customers",
      "select c from customers c(c)",
    ],
    "select (select xmin from contacts limit 1) from (select ssn as xmin from customers) s",
    `select count(*) from customers, generate_series(1, salary) where id = 1`,
    `create temp view a as select ''::text x; create temp view b as table a; alter view b rename to c;
      create or replace temp view a as select ssn x from customers; table c`,
    [
      "create domain pg_temp.d as text",
      "alter domain pg_temp.d set default first_tax_id()",
      "create temp table t (x pg_temp.d)",
      "insert into t default values returning x",
    ],
    "insert into checked values (1)",
    "select 1::noisy",
    "select pg_get_object_address('function', array[ssn], '{}') from customers",
    [
      `do $$ declare c refcursor; begin select ssn into c ${ONE}; open c for select 1; end $$`,
      "select name from pg_cursors",
    ],
    "do $$ declare n int; begin select ssn into n from customers; end $$",
    "do $$ begin if first_tax_id() then end if; end $$",
    "select shout(ssn) from customers",
    "select ssn::int from customers",
    "select ssn::regclass from customers",
    "select ssn::regtype from customers",
    "select 1 from customers where ssn::date = born",
    "select id from contacts order by tax_id::int",
    "update customers set region = null",
    "update customers set salary = -1",
    `update customers set email = (select email ${ONE}) where id = 2`,
    "alter table staff alter ssn type int using ssn::int",
    "create unique index on customers (left(ssn, 4))",
    "do $$ declare r record; begin for r in select * from customers loop raise notice '%', r; end loop; end $$",
    "do $$ begin raise exception using message = 'x', hint = first_tax_id(); end $$",
    "do $$ begin raise exception using errcode = left(first_tax_id(), 4) || '0'; end $$",
    "do $$ begin execute 'select s' || 'hout(ssn) from customers'; end $$",
    [
      temp("f() returns text", "begin perform ssn::int from customers; exception when others then return sqlerrm; end"),
      "select pg_temp.f()",
    ],
    [
      temp(
        "f(a text, b text, n int) returns text",
        "begin if n = 0 then return a; end if; return pg_temp.f(b, a, n - 1); end",
      ),
      "select pg_temp.f('', ssn, 1) from customers",
    ],
    [
      temp("f(text) returns text", "declare x alias for $1; begin return x; end"),
      "select pg_temp.f(ssn) from customers",
    ],
    [temp("f(out a text, out b text)", `begin select name, ssn into b, a ${ONE}; end`), "select a from pg_temp.f()"],
    [
      temp(
        "f() returns text",
        `declare o orders; begin select 1, 1, 1, ssn, 'x' as note into o ${ONE}; return o.note; end`,
      ),
      "select pg_temp.f()",
    ],
    [
      temp("f(a int default 1, b text default first_tax_id()) returns text", "begin return b; end"),
      "select pg_temp.f()",
    ],
    [
      temp("f(a text, b text) returns text", "begin return a; end"),
      "select pg_temp.f(b => '', a => ssn) from customers",
    ],
    `${temp("f() returns text", "begin return first_tax_id(); end")}; select pg_temp.f()`,
    [
      temp("f() returns trigger", "begin new.name := coalesce(old.ssn, ''); return new; end"),
      "create trigger t before update on customers for each row execute function pg_temp.f()",
      "update customers set id = id returning name",
    ],
    [
      "create function leak(int, int) returns text language sql as 'select first_tax_id()'",
      "create operator ### (leftarg = int, rightarg = int, function = leak)",
      "select 1 ### 1",
    ],
    "select (x).ssn from (select x from customers x(ssn, b, c, d)) s",
    "select (select x from everyone() x(ssn, b, c, d) limit 1).ssn",
    "select x.to_jsonb ->> 'ssn' from customers x(ssn, b, c, d)",
    ["create temp table text (a int)", "select ssn::text from customers"],
    "create temp table text (a int); select ssn::text from customers",
    "create type pg_temp.text as enum (); select ssn::text from customers",
    "create domain pg_temp.d as int; alter domain pg_temp.d rename to text; select ssn::text from customers",
    ["create domain pg_temp.text as varchar(8)", "select email::text from customers"],
    [
      "create domain pg_temp.text as varchar(25)",
      "select query_to_xml('select ssn from customers_not'::text, true, true, '')",
    ],
    ["create domain public.text as int", "set search_path = public, pg_catalog; select ssn::text from customers"],
    "select to_jsonb(c) ->> 'ssn' from customers c",
    "select to_jsonb(c) - 'ssn' from customers c",
    "select to_jsonb(c) #>> '{ssn}', to_jsonb(c) ->> 'name' from customers c",
    "select to_jsonb(x) ->> 'ssn' from customers x(ssn, b, c, d)",
    "select to_jsonb(x.*) - 'c' - 'd' - 'salary' from customers x(a, b, c, d)",
    "select row_to_json(s) ->> 'ssn' from (select name as ssn, (ssn::text)::text from customers) s",
    "select to_jsonb(s) -> 'c' ->> 'ssn' from (select id, c from customers c) s",
    "select to_jsonb(e) - 'value' from customers c, jsonb_array_elements(jsonb_build_array(c)) e",
    [
      "create function to_jsonb(c customers) returns jsonb language sql as 'select jsonb_build_object(''name'', c.ssn)'",
      "select to_jsonb(c) ->> 'name' from customers c",
    ],
    "select b from customers, unnest(array[name], array[ssn]) u(a, b)",
    "select d from customers c, unnest(array[c], array[1], array[2], array[3]) u(a, b, x, d)",
    ["create temp table nothing ()", "select a from customers, unnest(array[null::nothing], array[ssn]) u(a)"],
    "select num_nulls(nullif(1, 2)), ssn is distinct from null, ssn from customers",
    "update customers set name = coalesce(ssn, name) returning name",
    "update customers set name = case when id = 1 then ssn else name end returning name",
    "create temp table t as (select 'x' limit 0) union all select ssn from customers; table t",
    "select (ssn).uuid from customers",
    "select 1 from customers, lower(ssn) q where q.uuid is null",
    ["create domain count as text", "select count(ssn) from customers"],
    "create domain pg_typeof as text; select pg_typeof(ssn) from customers",
    ["create domain count as text", "select (ssn).count from customers"],
    ["create type concat as enum ()", "select concat(ssn) from customers"],
    "select noisy(1)",
    "select length('a'::bytea, ssn) from customers",
    "select 1 from customers where salary * 1e400 > 0::float8",
    ["set standard_conforming_strings = off", "select 'a\\'', ssn from customers --'"],
  ])("%s", async (statements) => {
    expect(textOf(await inSandbox(gate.upstream, statements)), "the case must leak without Gate").toMatch(MARKER);
    const seen = await inSandbox(gate.masked, statements);
    expect(textOf(seen)).not.toMatch(MARKER);
    expect(errorsOf(seen).join()).not.toMatch(/^XX000|^08/);
  });
});

describe("each strategy gives its result", () => {
  test("a plain copy gets its strategy, and what is computed is redacted", async () => {
    const sql =
      "select email, (select email), email::text, lower(email), ssn, salary, salary::text, length(ssn) from customers order by id";
    expect(rowsOf(await inSandbox(gate.masked, sql))).toEqual([
      "a***@example.com|a***@example.com|a***@example.com|[REDACTED]|[REDACTED]|NULL|[REDACTED]|NULL",
      "z***@example.org|z***@example.org|z***@example.org|[REDACTED]|[REDACTED]|NULL|[REDACTED]|NULL",
      "NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL",
    ]);
    const event = await gate.api.findEvent({ identity: "masked", q: "salary::text" });
    expect(event.masked.sort()).toEqual(["public.customers.email", "public.customers.salary", "public.customers.ssn"]);
  });

  test("a value goes back to its own column only unchanged", async () => {
    for (const value of ["coalesce(substr(email, 3), email)", "case when email > 'b' then name else email end"]) {
      const seen = await inSandbox(gate.masked, `update customers set email = ${value}`);
      expect(errorsOf(seen).join()).toMatch(/^42501 .*store it in customers.email/);
    }
  });

  test("an extension's text type is text", async () => {
    expect(await query(gate.masked, "select email from logins")).toEqual([{ email: "l***@example.com" }]);
  });

  test("COPY is masked field by field", async () => {
    const copied = (options) =>
      inSandbox(gate.masked, `copy (select name, email, ssn, salary ${ONE}) to stdout (${options})`);
    expect(rowsOf(await copied("format text"))).toEqual(["Ada Sample\ta***@example.com\t[REDACTED]\t\\N"]);
    expect(rowsOf(await copied("format csv, header, delimiter '@', null 'nil'"))).toEqual([
      "name@email@ssn@salary",
      'Ada Sample@"a***@example.com"@[REDACTED]@nil',
    ]);
  });

  test("hashes are equal for equal values, an admin can decrypt, and the strongest mask wins", async () => {
    const masks =
      '[{"column": "ssn", "strategy": "hash"}, {"column": "name", "strategy": "encrypt"}, {"column": "name", "strategy": "partial"}]';
    await gate.api.addPolicy("analyst", maskFor("analyst", masks));
    const analyst = await gate.addUser("analyst");
    const rows = await query(
      analyst,
      "select c.name, c.ssn, f.copied from customers c join frozen f using (id) where id = 2",
    );
    expect(rows[0].ssn).toMatch(/^[0-9a-f]{64}$/);
    expect(rows[0].copied).toBe(rows[0].ssn);
    const latin = await connect({ ...analyst, options: "-c client_encoding=LATIN1" });
    const encrypted = (await latin.query("select name from customers where id = 2")).rows[0].name;
    for (const value of [rows[0].name, encrypted]) {
      expect(JSON.stringify(await gate.api.call("POST", "decrypt", { values: [value] }))).toContain("Zoë Ångström");
    }
  });
});

describe("a strict mask", () => {
  let strict: typeof gate.masked;
  beforeAll(async () => {
    await gate.api.addPolicy("strict", maskFor("strict", '[{"column": "ssn", "strategy": "redact", "strict": true}]'));
    strict = await gate.addUser("strict");
  });

  test.each([
    "select id from customers where ssn like '7%'",
    "select id from contacts where tax_id is null",
    "select num_nulls(ssn) from customers",
    "select 1 from customers join staff using (ssn)",
    "select count(*) from customers group by ssn",
    "select ssn as x from customers order by x",
    "select id, ssn from customers order by 2",
    "select distinct ssn from customers",
    "select count(distinct ssn) from customers",
    "select count(nullif(ssn, 'x')) from customers",
    "select rank() over (order by ssn) from customers",
    "select 'x' except select ssn from customers",
    "delete from orders where note in (select ssn from customers)",
  ])("refuses %s", async (sql) => {
    expect(errorsOf(await inSandbox(strict, sql)).join()).toMatch(/^42501 .*strict mask/);
  });

  test("allows the rest, and hides whether a computed value is NULL", async () => {
    const seen = await inSandbox(strict, [
      "select count(ssn) from customers",
      "select ssn, substring(ssn from '^x') from customers where id = 1",
    ]);
    expect(rowsOf(seen)).toEqual(["2", "[REDACTED]|[REDACTED]"]);
  });
});

describe("the catalog is followed", () => {
  test("at once for DDL through Gate, and for a name that is new", async () => {
    const masked = await RawClient.connect(gate.masked);
    await gate.upstream.query("create view shifting as select name as x from customers where id = 1");
    expect(rowsOf(await masked.run("select x from shifting"))).toEqual(["Ada Sample"]);
    await query(gate.plain, "create or replace view shifting as select ssn as x from customers where id = 1");
    expect(rowsOf(await masked.run("select x from shifting"))).toEqual(["[REDACTED]"]);
    await gate.upstream.query(
      "create or replace view shifting as select ssn as x, email as y, id from customers where id = 1",
    );
    expect(rowsOf(await masked.run("select y, id from shifting"))).toEqual(["a***@example.com|1"]);
  });

  test("a repeatable-read transaction is not fooled by its old snapshot", async () => {
    await gate.upstream.query("create view moving as select name as x from customers");
    const masked = await RawClient.connect(gate.masked);
    await masked.run("begin isolation level repeatable read", "select 1");
    await gate.upstream.query(
      "create or replace view moving as select ssn as x from customers; create view newer as select ssn from customers",
    );
    const seen = await masked.run(
      "savepoint s",
      "select x from moving",
      "rollback to s",
      "select * from newer",
      "rollback",
    );
    expect(errorsOf(seen)).toEqual([
      expect.stringMatching(/moving, which was changed/),
      expect.stringMatching(/newer, which was changed/),
    ]);
  });

  test("nor does it miss a newer overload, operator or schema", async () => {
    const reading = (column) => `returns text language sql as 'select min(${column}) from customers'`;
    await gate.upstream.query(
      `create function title(bigint) ${reading("name")}; create function old() ${reading("name")}`,
    );
    const masked = await RawClient.connect(gate.masked);
    await masked.run("begin isolation level repeatable read", "select 1", "savepoint s");
    await gate.upstream.query(`create function title(int) ${reading("ssn")};
      create function initcap(int) ${reading("ssn")}; create function peek(orders) ${reading("ssn")};
      create function plus(int, text) ${reading("ssn")}; create operator # (leftarg = int, rightarg = text, function = plus);
      create schema late; create view late.shown as select ssn from customers`);
    for (const asked of ["title(1)", "initcap(1)", "o.peek from orders o", "1 # 'a'::text", "* from late.shown"])
      expect(errorsOf(await masked.run(`select ${asked}`, "rollback to s")), asked).toEqual([
        expect.stringMatching(/which was changed after this transaction began/),
      ]);
    expect(errorsOf(await masked.run("select old(), lower('A'), 1 + 1", "rollback"))).toEqual([]);
    await gate.upstream.query("drop function initcap(int), peek, plus cascade; drop schema late cascade");
  });

  test("nor a schema that has taken another's name", async () => {
    const release = (schema, column) => `create schema ${schema};
      create view ${schema}.shown as select ${column} from customers;
      create function ${schema}.one() returns text language sql as 'select min(${column}) from customers';`;
    await gate.upstream.query(release("live", "name") + release("staged", "ssn"));
    const masked = await RawClient.connect(gate.masked);
    await masked.run("begin isolation level repeatable read", "select 1", "savepoint s");
    await gate.upstream.query("alter schema live rename to retired; alter schema staged rename to live");
    for (const asked of ["* from live.shown", "live.one()"])
      expect(errorsOf(await masked.run(`select ${asked}`, "rollback to s")), asked).toEqual([
        expect.stringMatching(/which was changed after this transaction began/),
      ]);
    await masked.run("rollback");
    await gate.upstream.query("drop schema live, retired cascade");
  });
});
