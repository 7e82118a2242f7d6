// What only Oracle's MySQL and its clients do. It runs if MYSQL_BIN is set.
import { join } from "node:path";
import { tempFile } from "@gate/testing/cleanup.ts";
import { clientFlags, connectMysql, mariadb, ORACLE } from "@gate/testing/mariadb.ts";
import { run, stdoutOf } from "@gate/testing/processes.ts";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { blockIf, MARKER, maskFor } from "../postgres/shop.ts";
import { fieldsOf, problemsOf, startRelay } from "../trace/viewer.ts";
import { expectHidden, expectSame } from "./beside-direct.ts";
import { COLLIDING, collidingQueries } from "./colliding-names.ts";
import { outcomes, SHOP, startShop, textOf } from "./shop.ts";

const ONE = "from customers where id = 1";

const shop = `${SHOP}
  create table profiles (
    id int, ssn varchar(20), doc json, city varchar(40) as (doc ->> '$.city'), tagged text as (concat('it''s \\\\', ssn)),
    \`né'e\` text as (ssn), again text as (upper(\`né'e\`)), index ((lower(ssn)))
  );
  insert into profiles (id, ssn, doc) values (1, '7731-77-0007', '{"city": "Köln"}');
  create table tickets (id int, ssn varchar(20), unique ((concat(ssn, id))));
  insert into tickets values (1, '7731-88-0008'), (2, '7731-88-0008');
  create table letters (note text);
  create trigger signing before insert on letters for each row
    set new.note = (select concat('a''', ssn, '''b') from customers where id = 1);
  create function apostrophe(n int) returns enum('it''s', 'x)\\n') deterministic comment 'a\\n)' return if(n, 'it''s', "é");
  create procedure doubled() select 'a''', ssn, '''b' from customers;
  create procedure ticked() select 1 as \`a\`\`\`, ssn, 2 as \`\`\`b\` from customers;
  create procedure \`größe\`() select 'ß''', ssn, '''', name from customers;
  create function nextval(x text) returns text deterministic return x;
  create function md5(x text) returns text deterministic return (select min(ssn) from customers);
  create procedure \`İp\`() select ssn from customers;
  create table \`a.b\` (id int, ssn varchar(20), unique k (ssn, id));
  insert into \`a.b\` table tickets;
  create table badges (ssn int primary key);
  insert into badges values (77319);
  create view lateral_ids as select c.id, l.v from customers c, lateral (select c.ssn as v) l;
  create view listed as select j.* from customers, json_table(json_array(ssn), '$[*]' columns (n for ordinality, v text path '$')) j;
  create view ranked as with r as (select id, name, ssn, row_number() over w as n from customers window w as (order by id)) select * from r;
`;

let gate: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => {
  gate = await startShop();
  await gate.server.createDatabase("shopdb", shop);
});

const tool = (name: string, login, args: string[], input?: string) =>
  run(join(ORACLE, name), [...clientFlags(login), ...args], { input });

describe("a masked value does not reach the client", () => {
  test.for([
    "call quoting()",
    "call doubled()",
    "call ticked()",
    "call größe()",
    ["insert into letters values ('')", "select note from letters"],
    "select tagged from profiles",
    "select again from profiles",
    "select v from lateral_ids",
    "select v from listed",
    "table ranked",
    "table customers order by id limit 1",
    "select * from (table contacts) t (a, b, c, d)",
    "select 1, 2, 3, 4 union table contacts",
    "with c as (table customers) table c",
    "select note from orders union select c from (table contacts) t (a, b, c, d) order by 1",
    `values row(1, (select ssn ${ONE})), row(2, 'x')`,
    `select column_1 from (values row(1, (select ssn ${ONE}))) v`,
    "select l.v from customers c join lateral (select c.ssn as v) l on true",
    "select v from customers c, lateral (values row(c.ssn)) l (v)",
    "((select ssn from customers order by id limit 2) limit 1) order by 1",
    "select any_value(ssn), json_arrayagg(email), json_objectagg(id, ssn) from customers",
    "select json_value(json_array(ssn), '$[0]' returning char(20) null on empty) from customers",
    "select nth_value(ssn, 1) from first respect nulls over (order by id) from customers",
    "select regexp_substr(ssn, '.*'), cast(ssn as char character set latin1) from customers",
    "select uuid_to_bin(ssn) from customers",
    "select ssn from customers for share of customers skip locked",
    [`select ssn ${ONE} for update into @v`, "select @v"],
    [`(select ssn ${ONE}) into @v`, "select @v"],
    ["table contacts limit 1 into @a, @b, @c, @d", "select @c"],
    ["create temporary table stash table contacts", "table stash"],
    ["create temporary table stash (a int, b text, c text, d text)", "insert into stash table contacts", "table stash"],
    [`insert into orders values row(13, 1, 1, (select ssn ${ONE}))`, "table orders"],
    [
      "insert into customers (id, name, region) values (1, '', '') as given on duplicate key update name = customers.ssn",
      "select name from customers",
    ],
    ["with s as (select ssn from customers where id = 1) update orders, s set note = s.ssn", "select note from orders"],
    [`explain format=traditional select ssn ${ONE}`, "show warnings"],
    "explain format=tree select 1 from customers c, orders o where c.id = 1 and o.note = c.ssn",
    "explain analyze select 1 from customers c, orders o where c.id = 1 and o.note = c.ssn",
    ["set explain_format = tree", "explain select 1 from customers c, orders o where c.id = 1 and o.note = c.ssn"],
    [
      "explain format=json into @plan select 1 from customers c, orders o where c.id = 1 and o.note = c.ssn",
      "select @plan",
    ],
    "explain format=tree for schema shopdb select 1 from customers c, orders o where c.id = 1 and o.note = c.ssn",
    "select histogram from information_schema.column_statistics",
    "table INFORMATION_SCHEMA.Column_Statistics",
    [
      "set optimizer_trace = 'enabled=on'",
      "select 1 from customers c, orders o where c.id = 1 and o.note = c.ssn",
      "select trace from information_schema.optimizer_trace",
    ],
    [`select id ${ONE} and email = 'a.mar' 'ker@example.com'`, "select * from profiles"],
    [
      "select id from customers where email like 'a%' for update",
      "select lock_data from performance_schema.data_locks",
    ],
    ["select uuid_to_bin(ssn) from customers", "select message_text from performance_schema.events_statements_history"],
    ["call sys.execute_prepared_stmt('select ssn from shopdb.customers')"],
    "select /*+ set_var(sql_mode = 'ANSI_QUOTES') */ ssn from customers",
    "select /*!80000 ssn, */ /*!999999 ' */ 1 from customers",
    "update tickets set id = 1",
    "update `a.b` set id = 1",
    // Words that only MariaDB keeps for itself.
    ...["current_role", "sql_cache x", "concat(offset)", "concat(returning)", "(select next value for share)"].map(
      (item) =>
        `select ${item} from (select 1 x, ssn current_role, ssn sql_cache, ssn as offset, ssn as returning, ssn next from customers) t`,
    ),
    "with examined as (select ssn from customers) select * from orders offset, examined x",
    "select nextval(ssn) from customers",
    // Names that the nearest table has, and that mean another's column.
    ...[
      "select 1 from (select 1 ssn) t having uuid_to_bin(ssn)",
      "select 1 from (select 1 ssn) customers having uuid_to_bin(customers.ssn)",
      "select 1 from (select 1 ssn) a join orders b join orders c on uuid_to_bin(ssn) on true limit 1",
      "select v from (select 1 ssn) a right join lateral (select ssn as v) l on true",
      "select (select x from (select customers.ssn, (select ssn) x) t) from (select 1 ssn) q",
      "select (select x from (select (customers.ssn), (select ssn) x) t) from (select 1 ssn) q",
      "select x from (select 1 as ssn, (select v from (select ssn as v) d) x) t",
      "select 1 from ((select 1 id from (select 1 ssn) t limit 1) order by uuid_to_bin(ssn)) x",
    ].map((inner) => `select (${inner}) from customers`),
    "select v from lateral (select c.ssn v) l right join customers c on true",
    "select v from json_table(json_array(c.ssn), '$[*]' columns (v text path '$')) l right join customers c on true",
    `select (select a from (select ssn as 'a\\0b' ${ONE}) t) from (select 1 a) o`,
    `select (select aσ from (select ssn aΣ ${ONE}) t) from (select 1 aσ) o`,
    `select (select x from (select concat(ssn), (select \`concat(ssn)\`) x ${ONE}) t) from (select 1 \`concat(ssn)\`) o`,
    "select (select _rowid from badges) from (select 1 _rowid) o",
    "select * from cards left join (select 'a' ssn) h using (ssn)",
    "call İp()",
    "select histogram from information_schema.column_statıstics",
    // Common tables.
    "with recursive a as (select * from customers), customers as (select 1) select * from a",
    "with recursive r (a, n) as (select curdate(), 1 union all select ssn, n + 1 from r, customers where n < 2) select n from r",
    "(with orders as (select ssn note from customers) select 1) union select note from orders",
    "select 1 union (with c as (select ssn from customers) select 1) order by (select uuid_to_bin(ssn) from c limit 1)",
    "with a as (select note from orders) select * from (with orders as (select ssn note from customers) table a) t",
    [
      `insert into orders with c as (select ssn ${ONE}) select 10, 1, 1, '' on duplicate key update note = (table c)`,
      "table orders",
    ],
    "select concat(concat(cast(0xff as binary), ssn), '' collate utf8mb4_bin) from customers",
    ...[
      "select a from (select ssn, 1 a from customers, orders where customers.id = 1 limit 5) t",
      "update customers c, orders o set c.ssn = c.ssn where c.id = 1",
    ].map((sql) => [`explain format=traditional ${sql}`, "show warnings"]),
    ["create index i on customers ((if(region = 'zz', uuid_to_bin(ssn), 0)))", "update customers set region = 'zz'"],
  ])("%s", (statements) => expectHidden(gate, statements, { shop }));

  // Each leaks on one version only.
  test.for(["select md5(1)", `select (select shopdb.orders.note from (select ssn note ${ONE}) orders) from orders`])(
    "%s",
    (statements) => expectHidden(gate, statements, { shop, mustLeak: false }),
  );

  test("if the upstream account has rights on some columns only", async () => {
    await outcomes(gate.upstream, [
      "create user few identified by 'few'",
      "grant select (id, name) on customers to few",
      "grant select, show view on contacts to few",
      "grant select (tagged) on profiles to few",
      "grant select (loud), show view on contact_notes to few",
    ]);
    await gate.addResource("few", { ...gate.upstream, user: "few", password: "few" });
    await gate.api.addPolicy("few", maskFor("fewer", '[{"column": "ssn", "strategy": "redact"}]'));
    const seen = await outcomes(await gate.addUser("fewer", { resource: "few" }), [
      "select tax_id, region from contacts where id = 1",
      "select tagged from profiles",
      "select loud from contact_notes limit 1",
    ]);
    expect(seen).toEqual([[["[REDACTED]", "eu"]], [["[REDACTED]"]], [["[REDACTED]"]]]);
  });

  test("in a recursive query a column keeps its mask, unless it is cut to fit another", async () => {
    const recursive = (first) =>
      `with recursive r (a, n) as (select ${first}, id ${ONE} union all select email, id from r join customers on id = 2 and n = 1)
      select a from r where n = 2`;
    const seen = await outcomes(gate.masked, [recursive("email"), "set sql_mode = ''", recursive("space(9)")]);
    expect([seen[0], seen[2]]).toEqual([[["z***@example.org"]], [["[REDACTED]"]]]);
  });
});

describe("a statement that exposes no masked column gives the same result as direct", () => {
  test.for([
    "select id, city, doc, doc -> '$.city' from profiles",
    "select apostrophe(1), name_of(1)",
    "select id from lateral_ids order by 1",
    "select id, name, n from ranked",
    "table orders order by id limit 2",
    "values row(1, 'a'), row(2, 'b') order by column_0 desc",
    "select name, l.total from customers c, lateral (select sum(total) as total from orders where customer_id = c.id) l order by 1",
    "select name from customers where id member of ('[1, 2]') order by id for share nowait",
    "select region, grouping(region), count(ssn) from customers group by region with rollup",
    "select name, json_value('{}', '$.a' returning signed default 1 on empty error on error) from customers order by id",
    "select name, cast(timestamp '2020-01-01 00:00:00' as date), cast(id as year) from customers order by id",
    "(select name from customers intersect all select name from customers) order by 1",
    "select /*+ max_execution_time(9000) no_index(customers) */ name from customers order by id",
    "insert into customers (id, name, region, ssn) values (1, 'x', 'eu', 'y') as given on duplicate key update name = given.name, ssn = given.ssn",
    "insert into customers (id, name, region) values (1, 'x', 'eu') as given (a, b, c) on duplicate key update name = b",
    "insert into orders values row(13, 1, 1, null)",
    "with gone as (select id from customers where ssn is null) delete from orders where customer_id in (table gone)",
    "explain format=tree select note from orders",
    "explain format=json into @plan select note from orders; select json_valid(@plan)",
    "select * from information_schema.tables where table_name = 'contacts'",
    "select name, _gb18030'a', cast(timestamp '2020-01-01 00:00:00' at time zone '+00:00' as datetime) from customers order by id",
    "(with a as (select name from customers) table a) union (with b as (select note from orders) table b) order by 1",
    "select name from customers c join orders o on o.customer_id = c.id group by name having max(o.id) > 11",
    "select mysql_version from sys.version",
    "select 1 as a$b$, name from customers order by id",
    "alter table customers alter column born set invisible, rename column region to area, algorithm = instant",
  ])("%s", async (statements) => {
    expect(textOf(await expectSame(gate, statements, { shop }))).not.toMatch(/"error \d/);
  });
});

test("a routine is traced as it was written, whatever its strings and names hold", async () => {
  const direct = await connectMysql(gate.upstream);
  const text = fc.string({ unit: fc.constantFrom(..."'\"`\\\n #é😀,)"), maxLength: 5 });
  const modes = fc.constantFrom("", "ANSI_QUOTES", "NO_BACKSLASH_ESCAPES");
  let count = 0;
  const property = fc.asyncProperty(text, text, modes, async (before, after, mode) => {
    const escaped = (value) => (mode === "NO_BACKSLASH_ESCAPES" ? value : value.replaceAll("\\", "\\\\"));
    const [a, b] = [before, after].map((value) => `'${escaped(value).replaceAll("'", "''")}'`);
    await direct.query(`set sql_mode = '${mode}'`);
    await direct.query(`create procedure p${++count}() comment ${b} select ${a} a, ssn, ${b} b, name ${ONE}`);
    const [[rows]] = await outcomes(gate.masked, `call p${count}()`);
    expect(rows).toEqual([[before, "[REDACTED]", after, "Ada Sample"]]);
  });
  await fc.assert(property, { seed: 84, numRuns: 60 });
});

test("a row filter holds in a plan, and under a lock that names its tables", async () => {
  const filter = '{"table": "customers", "where": {"region": ["eu"]}}';
  await gate.api.addPolicy(
    "eu",
    `post_request := {"action": "filter", "filters": [${filter}]} if input.user.name == "eu"`,
  );
  const plans = [
    "set explain_json_format_version = 2, explain_format = json",
    "explain select name from customers where id = 2",
    "explain format=json update customers c, orders o set o.note = c.name, c.born = null where c.id = 2",
  ];
  for (const plan of (await outcomes(gate.upstream, plans)).slice(1)) expect(textOf(plan)).toContain("Zoë");
  const user = await gate.addUser("eu");
  expect(textOf(await outcomes(user, plans))).not.toMatch(/Zoë|"error \d/);

  const joined = "select o.id from customers c join orders o on o.customer_id = c.id order by 1 for update of";
  const locking = await outcomes(user, [`${joined} c`, `${joined} c, o skip locked`, `${joined} o`]);
  expect(locking).toEqual(Array(3).fill([[10], [11]]));
});

test("GLOBAL holds for the assignments after it", async () => {
  const seen = await outcomes(gate.masked, "set global max_connections = default, init_connect = ''");
  expect(seen).toEqual([expect.stringMatching(/^error 1142.*setting of the server/)]);
});

test("a password stays out of the audit log as a hash in hex, in ROW() and when its strength is asked for", async () => {
  await outcomes(gate.plain, [
    "alter user nobody identified with caching_sha2_password as 0x5EC12E7",
    "insert into nowhere (name, password) values row('a', '5EC12E7'), row('b', '5EC12E7')",
    "select validate_password_strength('5EC12E7')",
  ]);
  for (const q of ["user nobody", "into nowhere", "validate_password_strength"])
    expect(JSON.stringify(await gate.api.findEvent({ q }))).not.toContain("5EC12E7");
});

test("no marker gets through a generated query in which names collide", async () => {
  await outcomes(gate.upstream, COLLIDING);
  const queries = [
    "set sql_mode = ''",
    "select * from s natural right join (p right join q on true)",
    "select * from s natural left join (p right join q on true)",
    ...collidingQueries(84, 5000),
  ];
  const direct = await outcomes(gate.upstream, queries);
  const leaking = queries.filter((_, at) => at === 0 || MARKER.test(textOf(direct[at])));
  expect(leaking.slice(0, 3)).toEqual(queries.slice(0, 3));
  expect(leaking.length).toBeGreaterThan(200);
  const seen = await outcomes(gate.masked, leaking);
  expect(leaking.filter((_, at) => MARKER.test(textOf(seen[at])))).toEqual([]);
});

test("dollar quotes hide no statement, and a routine in JavaScript counts as dynamic SQL", async () => {
  await gate.api.addPolicy("keep", blockIf('input.user.name == "careful"; input.query.type == "delete"', "keep it"));
  await outcomes(gate.upstream, "create function scripted(a int) returns int language javascript as $$ return a $$");
  const seen = await outcomes(await gate.addUser("careful"), [
    "create procedure hiding() language javascript as $x$ ' $x$; delete from orders; -- '",
    "select scripted(1)",
    "create procedure pé() delete from orders; call pe()",
    "select count(*) from orders",
  ]);
  expect(seen).toEqual([...Array(3).fill(expect.stringMatching(/^error 1142/)), [[3]]]);
});

test("a prepared call's output parameters come masked, and the session goes on", async () => {
  const connection = await connectMysql(gate.masked, { rowsAsArray: true, flags: ["PS_MULTI_RESULTS"] });
  const [results] = await connection.execute("call both_lists(?, ?)", [1, null]);
  expect(results.slice(0, 3)).toEqual([[[1, "Ada Sample"]], [["[REDACTED]", "eu"]], [[null]]]);
  expect((await connection.query("select 1"))[0]).toEqual([[1]]);
});

test("passthrough takes a password that the server has not cached, from each kind of client", async () => {
  await outcomes(gate.upstream, "create user masked identified by 'own'; grant all on *.* to masked");
  await gate.addResource("through", gate.upstream, { credentials: undefined });
  const login = { ...gate.plain, user: "masked", password: "own", database: "through" };
  const sql = "call größe()";
  for (const ask of [
    () => stdoutOf(tool("mysql", login, ["--get-server-public-key", "through"], sql)),
    () => stdoutOf(mariadb(login, sql)),
    () => stdoutOf(mariadb(login, sql, "--skip-ssl")),
    async () => textOf((await (await connectMysql(login)).query(sql))[0]),
  ]) {
    await outcomes(gate.upstream, "flush privileges");
    expect(await ask()).toMatch(/REDACTED.*Ada Sample/);
  }
  // By now the server has it cached. This connection cannot carry the routine's text exactly.
  const latin = await connectMysql(login, { charset: "latin1", allowPublicKeyRetrieval: false });
  await outcomes(gate.upstream, "create procedure accented() select 'é', ssn from customers");
  await expect(latin.query("call accented()")).rejects.toMatchObject({ errno: 1142 });
});

test("a random password reaches its user alone", async () => {
  const [[[, , password]]] = await outcomes(gate.plain, [
    "create user drawn identified by random password",
    "alter user user() identified by 'upstream-password' replace 'upstream-password' retain current password",
  ]);
  const events = [await gate.api.findEvent({ q: "create user drawn" }), await gate.api.findEvent({ q: "alter user" })];
  expect(password).toHaveLength(20);
  expect(JSON.stringify(events)).not.toContain("upstream-password");
  expect(events.flatMap(Object.values).join()).not.toContain(password);
});

test("mysql loads a file, and mysqldump gives the same dump, which restores through Gate", async () => {
  await gate.server.createDatabase("shopdb", shop);
  const file = tempFile("ids.csv", "1\n2\n3\n");
  const script = `create temporary table t (id int); load data local infile '${file}' into table t; select sum(id) from t`;
  expect(await stdoutOf(tool("mysql", gate.masked, ["--local-infile", "-N", "shop"], script))).toBe("6");

  const dump = (login, ...args) =>
    stdoutOf(tool("mysqldump", login, ["--skip-comments", "--set-gtid-purged=off", "--single-transaction", ...args]));
  const expected = await dump(gate.upstream, "--routines", "shopdb");
  const backup = { ...(await gate.addUser("backup", { access: "read" })), user: "backup+shop" };
  expect(await dump(backup, "--routines", "shopdb")).toBe(expected);
  const masked = await dump({ ...gate.masked, user: "masked+shop" }, "shopdb");
  expect(masked).toContain("'a***@example.com','[REDACTED]'");
  expect(masked).not.toMatch(MARKER);

  const copy = await gate.server.createDatabase("copy");
  await gate.addResource("copy", copy);
  await stdoutOf(tool("mysql", await gate.addUser("restorer", { resource: "copy" }), ["copy"], expected));
  expect(await outcomes(copy, "select city, name_of(1) from profiles")).toEqual([[["Köln", "Ada Sample"]]]);
});

test("gate trace follows query attributes, results without EOF packets, and output parameters", async () => {
  const relay = await startRelay(`mysql://127.0.0.1:${gate.server.port}`);
  const login = { ...gate.upstream, port: relay.port };
  const script = "query_attributes region eu\nselect 'é', null;\ncall both_lists(3, @x);";
  await stdoutOf(tool("mysql", login, ["--named-commands", "--loose-commands", "shopdb"], script));
  const events = await relay.upTo("Closed");
  expect(JSON.stringify(fieldsOf(events, "COM_QUERY"))).toMatch(
    /select 'é', null[^}]*region[^}]*eu|region[^}]*eu[^{]*select 'é'/,
  );
  expect(fieldsOf(events, "TextRow").map(({ values }) => values)).toContainEqual(["é", null]);

  const connection = await connectMysql(login, { flags: ["PS_MULTI_RESULTS"] });
  await connection.execute("call both_lists(?, ?)", [1, null]);
  await connection.end();
  const later = await relay.upTo("Closed");
  expect(later.slice(-5, -2).map(({ type }) => type)).toEqual(["BinaryRow", "EOF", "OK"]);
  expect(problemsOf([...events, ...later])).toEqual([]);
  expect(relay.output).not.toContain("upstream-password");
});
