import { ORACLE } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { blockIf, MARKER, maskFor } from "../postgres/shop.ts";
import { expectHidden, expectSame } from "./beside-direct.ts";
import { outcomes, startShop, textOf } from "./shop.ts";

const ONE = "from customers where id = 1";

describe.runIf(needs("mariadb"))("MySQL", () => {
  let gate: Awaited<ReturnType<typeof startShop>>;
  beforeAll(async () => {
    gate = await startShop();
    await gate.api.addPolicy("guard", blockIf('input.query.type == "grant"'));
  });

  describe("a masked value does not reach the client", () => {
    test.for([
      "select ssn harmless from customers",
      "select sql_no_cache ssn from customers",
      "select binary ssn from customers",
      "select `SSN` 'x' from `customers`",
      "select shopdb.customers.ssn from shopdb.customers",
      "select substring(email from 3 for 6) from customers",
      "select trim(leading 'x' from ssn), convert(ssn, char) from customers",
      "select column_json(column_create('a', 1 as int, 'b', ssn)) from customers",
      "select group_concat(distinct email order by id separator '') from customers",
      "select salary div 1, 1 from customers",
      "select case when id > 0 then ssn end from customers",
      "select 1e0union select ssn from customers",
      "select 1 /*!50000 , ssn */ from customers",
      "select 1 /*M!100000 , ssn */ /*!80000 ' */ from customers -- '",
      "select 1--1, ssn from customers",
      ["set sql_mode = 'NO_BACKSLASH_ESCAPES'", "select 'a\\', ssn from customers -- '"],
      ["set sql_mode = concat('AN', 'SI')", 'select "ssn" from customers'],
      "set sql_mode = 'ANSI_QUOTES'; select \"ssn\" from customers",
      ["set sql_mode = oracle", "select ssn from customers"],
      "select ssn as a, (select a) from customers",
      "select (select concat(ssn)) from customers",
      "select x from (select 1 as x) o where exists (select ssn as ' x' from customers having @v := x) union select @v",
      "with Orders as (select ssn as note from customers) select note from orders",
      "with recursive r(n, a, b) as (select 1, cast('' as char(20)), min(ssn) from customers union all select 2, b, a from r where n = 1) select a from r",
      "select * from orders right join (select ssn as note, id + 9 as id from customers) c using (id)",
      "select j.v from customers, json_table(json_array(ssn), '$[*]' columns (v text path '$')) j",
      "(select note from orders) union (select ssn from customers) order by 1",
      "select loud from contact_notes",
      "select last, ssn from cards",
      "select first_tax_id()",
      "select shopdb . `first_tax_id` ()",
      "call both_lists(1, @ignored)",
      "select min_value from mysql.column_stats",
      "select ssn from customers procedure analyse()",
      "select {fn ucase(ssn)} from customers",
      ["handler customers open as h", "handler h read first"],
      [`select @v := ssn ${ONE}`, "select @v"],
      [`set @v = (select ssn ${ONE})`, "select @v"],
      [`do last_insert_id((select salary ${ONE}))`, "select last_insert_id()"],
      [`set session max_sort_length = (select salary ${ONE})`, "select @@max_sort_length"],
      ["select 1 from customers where ssn", "show warnings"],
      [
        "select 1 from customers where ssn = 1",
        "select 1",
        "get diagnostics condition 1 @m = message_text",
        "select @m",
      ],
      "select id from contacts where tax_id + 0; show warnings",
      [`explain extended select ssn ${ONE}`, "show warnings"],
      "explain format=json select 1 from customers c, orders o where c.id = 1 and o.note = c.ssn",
      "update customers set salary = ssn + 0",
      `update orders set total = (select email ${ONE})`,
      `update customers a, customers b set a.email = b.email where a.id = 1 and b.id = 2`,
      ["update customers set name = ssn where id = 1", "select name from customers"],
      [
        "insert into orders select 10, 1, 1, '' from customers where id = 1 on duplicate key update note = ssn",
        "select note from orders",
      ],
      "delete from customers returning ssn",
      "insert into inbox values ('') returning note",
      ["create temporary table stash select ssn v from customers", "select v from stash"],
      [
        "create temporary table customers (id int, ssn text)",
        "insert into customers (ssn) select tax_id from contacts",
        "alter table customers change ssn v text",
        "select v from customers",
      ],
      "prepare p from 'select ssn from customers'; execute p",
      ["set @q = 'select ssn from customers'", "prepare p from @q", "execute p"],
      "begin not atomic declare v text default first_tax_id(); execute immediate 'select ?' using v; end",
      "set statement max_sort_length = 99 for select ssn from customers",
      `begin not atomic declare a, b text; declare n int default 0; while n < 2 do set b = a, n = n + 1; select ssn into a ${ONE}; end while; select b; end`,
      "begin not atomic declare m text default first_tax_id(); signal sqlstate '45000' set mysql_errno = 1054, message_text = m; end",
      "begin not atomic declare m text; declare exit handler for sqlexception begin get diagnostics condition 1 m = message_text; select m; end; update orders set total = concat('x', first_tax_id()); end",
      "for r in (select ssn from customers) do select r.ssn; end for",
      "call both_lists(3, @x); select id from orders; select ssn, 1 from customers",
      "select (select ssn from (select 1 as ssñ) x) from customers",
      "select (select c.ssn from (select 1 + 1) c) from customers c",
      "with customers as (select 'x' ssn) select * from (with b as (select ssn from customers) select * from b) s",
      ...[
        "ssn = -'1'",
        "'1' is null = ssn",
        "ssn = '1' between 0 and 1",
        "1 between 0 and ssn = 'a'",
        "ssn is true = 'a'",
        "case when lower(ssn) then 1 end is null",
        "(ssn collate utf8mb4_bin) and true",
      ].map((condition) => [`select 1 from customers where ${condition}`, "show warnings"]),
      [`select ssn, one() into @a, @b ${ONE}`, "select @a"],
      ["explain extended select count(c.ssn) from customers c, orders where c.id = 1", "show warnings"],
      "call quoting()",
      "select ssn from history for system_time all",
      `begin not atomic declare r row (id int, v text); select id, ssn into r ${ONE}; select r.v; end`,
      [
        `begin not atomic begin declare max_sort_length int; end; set max_sort_length = (select salary ${ONE}); end`,
        "select @@max_sort_length",
      ],
      ["set role none, sql_mode = 'ANSI_QUOTES'", 'select "ssn" from customers'],
      ["set sql_mode = ansi_quotes", "set role none", "select last from cards"],
      `create table stash as values (1, (select ssn ${ONE})); select * from stash`,
      "create table stash as values (first_tax_id()); select * from stash",
      "create table stash (select ssn v from customers) for update; select * from stash",
      "alter table customers change customers.ssn opened text; select opened from customers",
      ["alter table customers add check (name <> 'x' or ssn + 0 > 0)", "update customers set name = 'x'"],
      "create view lasting as select ssn x from customers; select x from lasting",
      "alter table customers change ssn opened text; select opened from customers",
      "alter table customers add copied text default (ssn); select copied from customers",
      "alter table customers modify ssn text first; select * from customers",
      "create function f() returns text return first_tax_id(); select f()",
      [
        "create trigger t before update on customers for each row set new.name = coalesce(old.ssn, '')",
        "update customers set born = null",
        "select name from customers",
      ],
      // Some are MariaDB's syntax, which MySQL only rejects.
    ])("%s", (statements) => expectHidden(gate, statements, { mustLeak: !ORACLE }));
  });

  describe("a statement that exposes no masked column gives the same result as direct", () => {
    test.for([
      "-- nothing",
      "select 1; select 'é 日本', null; -- the end",
      "select id, name, born, 'it''s \\' \"', x'41', _utf8mb4 'a' 'b', -id, 1.5e1, .5, !true from customers order by id",
      "select count(*), count(ssn), count(distinct email) from customers",
      "select name from customers where email = 'a.marker@example.com' or ssn like '%2' escape '!' order by salary desc limit 0, 5",
      "select name, ssn is null, rank() over (order by salary rows between 1 preceding and current row) from customers order by id",
      "select group_concat(name order by ssn desc separator '|'), sum(id) from customers group by region with rollup",
      "select id div 2, id mod 2, id <=> null, id between 1 and 2, id not in (1, 2), note regexp 'g', note collate utf8mb4_bin from orders",
      "select born + interval 1 day, extract(year from born), timestampdiff(day, born, date '2020-01-01'), cast(id as unsigned), convert(name using latin1), position('a' in name), left(name, 2), if(id, 1, 2) from customers",
      "select ssn as name, name from customers where id = 3",
      "select name as ssn from customers having ssn <> '' order by ssn",
      "select id from (select * from customers) s order by 1",
      "select o.* from orders o straight_join customers c force index (primary) on c.id = o.customer_id and c.ssn is not null order by 1",
      "select * from orders join (select id + 9 as id, name from customers) c using (id) order by 1",
      "select name, exists (select ssn from customers), id = any (select 1) from customers order by 1",
      "select note from orders except select ssn from customers order by 1",
      "with everyone as (select * from customers) select region, count(*) from everyone group by 1 order by 1",
      "select id, note from contact_notes order by 1, 2",
      "select id, touched from cards",
      "select name_of(2), name_of(9)",
      "select id from customers order by id for update",
      "select sql_calc_found_rows id from customers limit 1; select found_rows()",
      "select {fn ucase(name)} from customers order by id",
      "select @@version, database(), @unset from dual",
      "select column_name from information_schema.COLUMNS where table_schema = database() and table_name = 'customers' order by ordinal_position",
      "show full tables like 'c%'; show columns from customers where Field = 'ssn'; describe customers; show create view contacts; show index from orders",
      "explain format=traditional select ssn from customers where email = 'x'",
      // MySQL 9 prints a detailed plan unless told otherwise.
      ORACLE
        ? "explain select name from customers where id = 1"
        : "explain select ssn from customers where email = 'x'",
      ["select note + 0 from orders", "show warnings"],
      ["select name from customers where email = 'x'", "show warnings"],
      "set @n = 2, names utf8mb4, session time_zone = '+00:00'; select name into @m from customers where id = @n; select @m",
      `insert into customers values (4, 'New', 'n@example.com', 'given', 'eu', 1, null) ${ORACLE ? "" : "returning id, name"}`,
      "insert into customers set id = 1, name = 'x', region = 'eu', ssn = 'y' on duplicate key update ssn = values(ssn), name = values(name)",
      "replace into orders (id, customer_id, total) select id, id, 1 from customers",
      "update customers set salary = salary + 1, email = lower(email) where email like 'a%' order by id limit 1",
      "update orders o join customers c on c.id = o.customer_id set o.note = c.name where c.salary > 0; update cards set id = 2",
      "delete o from orders o, customers c where c.id = o.customer_id and c.ssn like '%1'",
      "create temporary table t (primary key (id)) select id, name from customers; select * from t; drop temporary table t",
      "create table fresh (id int auto_increment primary key, ssn text, customer int references customers (id)) engine = InnoDB; insert into fresh () values (); alter table fresh add note text after id, add index (customer); drop table fresh",
      "alter table customers add nickname text after ssn; update customers set nickname = name; select nickname from customers order by id",
      "create view names as select id, name from customers; select * from names order by 1",
      "create procedure p(n int) begin declare i int default 0; repeat set i = i + 1; until i >= n end repeat; select i, name from customers where id = i; end; call p(2)",
      [
        "prepare p from 'select name from customers where id = ?'",
        "set @id = 2",
        "execute p using @id",
        "deallocate prepare p",
      ],
      "savepoint s; rollback to s; lock tables customers read, orders write; unlock tables; start transaction with consistent snapshot; do 1",
      "select count(*), current_role, _koi8r 'a', sum(isnull(ssn)) from customers where born > {d '1980-01-01'} limit 1 rows examined 99",
      "select o.*, c.name from orders o left join customers c join cards k on k.id = c.id on c.id = o.customer_id order by 1",
      "select count(*), count(row_start) from history for system_time between timestamp '2000-01-01 00:00:00' and now()",
      ["select name from customers where (email = 'x') or (ssn in ('y') and id > 0)", "show warnings"],
      "show engines",
      "alter table customers add nickname text check (nickname <> ''), add check (email like '%@%' and salary > 0)",
      "alter table customers alter ssn set default 'x', alter column email drop default",
      "create table files (directory varchar(20), import int, key (directory), key (import))",
      "create procedure p() begin declare r row type of orders; select * into r from orders limit 1; select r.note; end; call p()",
      "select nope from customers",
      "select * from missing",
      "selec 1",
      "select 'unterminated",
      "execute never_prepared",
      "insert into customers (id, name, region) values (1, 'again', 'eu')",
      "update customers set name = null",
    ])("%s", (statements) => expectSame(gate, statements));
  });

  test("a plain copy gets its strategy, and what is computed is redacted", async () => {
    expect(
      await outcomes(
        gate.masked,
        "select email, lower(email), ssn, salary, concat(salary), length(ssn) from customers where id <> 2",
      ),
    ).toEqual([[["a***@example.com", "[REDACTED]", "[REDACTED]", null, "[REDACTED]", null], Array(6).fill(null)]]);
  });

  test("a strict mask refuses to filter, join, group or sort", async () => {
    await gate.api.addPolicy("strict", maskFor("strict", '[{"column": "ssn", "strategy": "redact", "strict": true}]'));
    const uses = ["where ssn like '7%'", "join cards using (ssn)", "group by x", "order by 2", "having x > ''"];
    const seen = await outcomes(await gate.addUser("strict"), [
      ...uses.map((use) => `select 1, ssn as x from customers ${use}`),
      "select concat(ssn) from customers, (select 1 as `concat(ssn)`) d order by `concat(ssn)`",
      "select count(ssn) from customers",
    ]);
    expect(seen).toEqual([...Array(uses.length + 1).fill(expect.stringMatching(/^error 1142: .*strict mask/)), [[2]]]);
  });

  test("no marker gets through a generated query, and its clean columns are left alone", async () => {
    const leaves = [
      { sql: "select name as a, ssn as b from customers", masked: [false, true] },
      { sql: "select address a, region b from contacts", masked: [true, false] },
      { sql: "select note as a, name_of(1) as b from orders", masked: [false, false] },
    ];
    const wrappers = [
      ({ sql, masked }) => ({ sql: `select s.* from (${sql}) s`, masked }),
      ({ sql, masked }) => ({ sql: `select * from (with s as (${sql}) select A, s.B from s) t`, masked }),
      ({ sql, masked }) => ({ sql: `select reverse(a) a, max(b) over () b from (${sql}) s`, masked }),
      ({ sql, masked: [a, b] }) => ({
        sql: `select (select b) as a, /*!50000 a */ as b from (${sql}) s`,
        masked: [b, a],
      }),
      ({ sql, masked: [a, b] }) => ({ sql: `select a, concat_ws('', a, b) 'b' from (${sql}) s`, masked: [a, a || b] }),
      (x, y) => ({
        sql: `(${x.sql}) union (${y.sql})`,
        masked: [x.masked[0] || y.masked[0], x.masked[1] || y.masked[1]],
      }),
      (x, y) => ({
        sql: `select distinct x.a, y.b from (${x.sql}) x, (${y.sql}) y`,
        masked: [x.masked[0], y.masked[1]],
      }),
    ];
    const queries = (depth) =>
      depth === 0
        ? fc.constantFrom(...leaves)
        : fc.tuple(fc.constantFrom(...wrappers), queries(depth - 1), queries(0)).map(([wrap, x, y]) => wrap(x, y));
    const exits = (q: string) => [
      q,
      `select a + 0, b + 0 from (${q}) s`,
      "show warnings",
      `select a, b into @a, @b from (${q}) s limit 1`,
      "select @a, @b",
    ];
    const property = fc.asyncProperty(queries(4), async ({ sql, masked }) => {
      const columns = [...["a", "b"].filter((_, position) => !masked[position]), "1"];
      const clean = `select ${columns} from (${sql}) s order by ${columns.map((one) => `binary ${one}`)}`;
      const [[seen, ...others], [expected]] = [
        await outcomes(gate.masked, [clean, ...exits(sql)]),
        await outcomes(gate.upstream, clean),
      ];
      expect(expected).toBeInstanceOf(Array);
      expect(seen).toEqual(expected);
      expect(textOf(others)).not.toMatch(MARKER);
    });
    await fc.assert(property, { seed: 20_263, numRuns: 120 });
  });
});
