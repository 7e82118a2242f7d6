import { connectMysql, ORACLE } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { blockIf } from "../postgres/shop.ts";
import { outcomes, SHOP, startShop, textOf } from "./shop.ts";

const filterFor = (user: string, where: object) =>
  `post_request := {"action": "filter", "filters": [{"table": "customers", "where": ${JSON.stringify(where)}}]} if input.user.name == "${user}"`;

describe.runIf(needs("mariadb"))("MySQL", () => {
  let gate: Awaited<ReturnType<typeof startShop>>;
  let users: Record<string, typeof gate.plain>;
  /** The same shop, in which the hidden row really does not exist. */
  let smaller: typeof gate.upstream;
  beforeAll(async () => {
    gate = await startShop();
    const shop = `${SHOP} alter table customers add visits int invisible default 4, add fulltext (name);`;
    await gate.server.createDatabase("shopdb", shop);
    smaller = await gate.server.createDatabase("smaller", `${shop} delete from customers where id = 2;`);
    await gate.api.addPolicy(
      "echo",
      'pre_request := {"action": "block", "reason": json.marshal(object.remove(input.query, ["fingerprint"]))} if { input.user.name == "echo"; input.query.type != "transaction" }',
    );
    await gate.api.addPolicy(
      "keep",
      blockIf(
        'input.user.name == "careful"; input.query.type in {"delete", "drop"}; "shopdb.orders" in input.query.tables',
        "keep the orders",
      ),
    );
    await gate.api.addPolicy(
      "cap",
      'pre_request := {"action": "rewrite", "query": concat(" ", [input.query.text, "limit 1"])} if { input.user.name == "capped"; input.query.type == "select"; input.query.limit == null }',
    );
    await gate.api.addPolicy("eu", filterFor("european", { region: ["eu", "it's"] }));
    users = { reader: await gate.addUser("reader", { access: "read" }) };
    for (const name of ["echo", "careful", "capped", "european"]) users[name] = await gate.addUser(name);
  });

  test.for([
    [
      " select 'é' ; ",
      { text: "select 'é'", type: "select", tables: [], has_where: false, limit: null, read_only: true },
    ],
    [
      "select upper(address) from contacts where id = 1 limit 2, 5",
      {
        tables: ["shopdb.contacts", "shopdb.customers"],
        columns: ["shopdb.contacts.address", "shopdb.contacts.id", "shopdb.customers.email", "shopdb.customers.id"],
        functions: ["upper"],
        has_where: true,
        limit: 5,
      },
    ],
    [
      "update orders set note = 'x'",
      { type: "update", columns: ["shopdb.orders.note"], has_where: false, read_only: false },
    ],
    ["/*!40000 DROP TABLE IF EXISTS orders, `cards` */", { type: "drop", tables: ["shopdb.cards", "shopdb.orders"] }],
    ["truncate orders", { type: "truncate", tables: ["shopdb.orders"] }],
    ["call wipe()", { type: "call", tables: ["shopdb.orders"], functions: ["wipe"], read_only: false }],
    ["desc orders", { type: "show", tables: ["shopdb.orders"], read_only: true }],
    [
      "select note from orders procedure analyse()",
      { type: "select", tables: ["shopdb.orders"], columns: ["shopdb.orders.note"], read_only: true },
    ],
    ["frobnicate orders", { type: "unknown", tables: ["shopdb.orders"], read_only: false }],
  ])("input.query of %s", async ([sql, expected]) => {
    const [refusal] = await outcomes(users.echo, sql);
    expect(JSON.parse(refusal.replace("error 1142: ", ""))).toMatchObject(expected);
  });

  test.for([
    "select 1; delete from orders",
    "/*!50000 delete */ from orders",
    "prepare p from 'del' 'ete from orders'",
    "execute immediate concat('del', 'ete from orders')",
    "set statement max_sort_length = 99 for delete from orders",
    "analyze delete from orders",
    "replace into orders values (10, 1, 1, null)",
    "call wipe",
    "create or replace database shopdb",
    "if false then delete from orders; end if",
    "delete from orders for portion of p from 1 to 2",
    "create procedure p() delete from orders; call p()",
    "create event e on schedule every 1 second do delete from orders",
  ])("a nested statement is judged: %s", async (sql) => {
    expect(await outcomes(users.careful, [sql, "select count(*) from orders"])).toEqual([
      expect.stringMatching(/^error 1142: keep the orders/),
      [[3]],
    ]);
  });

  test("a rewrite applies to each statement", async () => {
    expect(
      await outcomes(users.capped, "select id from orders order by 1 # first\n; select id from customers order by 1"),
    ).toEqual([[[[10]], [[1]]]]);
  });

  test.for([
    "update orders set total = 0",
    "select 1 from orders for update",
    "select 1 into outfile '/dev/null'",
    "set session tx_read_only = 0",
    "set @@local.`tx_read_only` = default",
    "set statement tx_read_only = off for select 1",
    "set global max_connections = 99",
    "set transaction_read_only = 0",
    ...(ORACLE
      ? ["set persist max_connections = 99", "explain analyze for schema shopdb delete o from orders o"]
      : ["set role none, global max_connections = 99", "set @a = 1, role none, tx_read_only = 0"]),
    "call wipe()",
    "lock tables orders write",
    "execute immediate concat('select', ' 1')",
  ])("a read grant refuses %s", async (sql) => {
    expect(await outcomes(users.reader, sql)).toEqual([expect.stringMatching(/^error 1142: .*reading only/)]);
  });

  test("a read grant keeps the upstream read-only, also after a reset", async () => {
    const connection = await connectMysql(users.reader, { rowsAsArray: true });
    const readOnly = `select @@${ORACLE ? "transaction" : "tx"}_read_only`;
    await connection.query("set session transaction read write");
    expect((await connection.query(readOnly))[0]).toEqual([[1]]);
    await connection.reset();
    expect((await connection.query(readOnly))[0]).toEqual([[1]]);
  });

  test.for([
    "select count(*) from customers where true or true",
    "select * from customers as c use index (primary) order by 1",
    "select o.id, c.name from orders o left join customers c on c.id = o.customer_id order by 1",
    "select (select count(*) from customers), exists (select 1 from`customers`where id = 2)",
    "select * from contacts order by 1",
    "with orders as (select 2 as customer_id) select * from contact_notes order by 1, 3",
    "select id from customers where exp(if(id = 2, 1000, 1)) > 0 order by 1",
    "update customers set name = 'x' where id = 2 or id = 1 # comment",
    "update customers set name = 'x' order by id desc limit 2",
    "update orders o, customers c set o.note = c.name where c.id = o.customer_id",
    "update contacts set address = null",
    "delete c from customers c join orders o on o.customer_id = c.id",
    ...(ORACLE
      ? ["select v from orders, lateral (select count(*) v from customers) l"]
      : ["delete from customers returning id"]),
    "select id, visits from customers order by 1",
    "select id from customers where match (name) against ('Ada Zoë')",
    "select count(*) from orders o left join customers c join cards k on k.id = c.id on c.id = o.customer_id",
    ["set sql_mode = no_backslash_escapes", "select * from paths order by 1"],
    "create temporary table mine select name from customers; select * from mine order by 1",
    ["prepare p from 'select count(*), ''\\\\\\\\'' from customers'", "execute p"],
    ["lock tables customers c read", "select count(*) from customers c", "unlock tables"],
  ])("only a filter's rows exist: %s", async (statements) => {
    const expected = await outcomes(smaller, statements);
    expect(textOf(expected)).not.toContain("error");
    expect(await outcomes(users.european, statements)).toEqual(expected);
  });

  test.for(["customers", "contacts"])("a locking read of %s still locks under a filter", async (table) => {
    const holder = await connectMysql(users.european);
    await holder.query("begin");
    await holder.query(`select id from ${table} where id = 1 for update`);
    const seen = await outcomes(
      gate.upstream,
      [1, 3].map((id) => `select id from customers where id = ${id} for update nowait`),
    );
    await holder.query("rollback");
    expect(seen).toEqual([expect.stringMatching(/^error (?:1205|3572)/), [[3]]]);
  });

  test("a filter holds under a qualified name, and keeps hidden rows out of warnings", async () => {
    const seen = await outcomes(users.european, [
      "select shopdb.customers.id from shopdb.customers order by 1",
      "select id from customers where name = 0",
      "show warnings",
    ]);
    expect(seen[0]).toEqual([[1], [3]]);
    expect(textOf(seen)).not.toContain("Zoë");
  });

  test.for([
    "select name_of(2)",
    "replace into customers (id, name, region) values (2, '', 'eu')",
    "insert into customers (id, name, region) values (2, '', 'eu') on duplicate key update name = ''",
    "truncate customers",
    "table customers",
    "handler customers open",
    "select name from customers procedure analyse()",
    "create trigger t before insert on orders for each row set new.note = (select max(name) from customers)",
  ])("what cannot be filtered is refused: %s", async (sql) => {
    expect(await outcomes(users.european, sql)).toEqual([expect.stringMatching(/^error 1142: .*row filter/)]);
  });

  test("a prepared statement is judged again when policies change", async () => {
    const connection = await connectMysql(await gate.addUser("later"));
    const count = async () =>
      (await connection.execute("select count(*) as n from customers where id > ?", [0]))[0][0].n;
    expect(await count()).toBe(3);
    await gate.api.addPolicy("later", filterFor("later", { id: [1] }));
    expect(await count()).toBe(1);
    await gate.api.addPolicy("stop", blockIf('input.user.name == "later"', "came later"));
    await expect(count()).rejects.toMatchObject({ errno: 1142, message: "came later" });
  });

  test("a resource with a database serves that one alone", async () => {
    const seen = await outcomes(gate.plain, [
      "use shop",
      "select database()",
      "use smaller",
      "select 1 from smaller.orders",
    ]);
    expect(seen.slice(1)).toEqual([
      [["shopdb"]],
      ...Array(2).fill(expect.stringContaining("serves only the database")),
    ]);
  });

  test("a password in a statement is not audited", async () => {
    await outcomes(gate.plain, [
      "create user intern identified by 'swordfish'",
      "alter user intern identified by /*!50000 'swordfish' */",
      "set password for intern = password('swordfish')",
    ]);
    const events = [
      await gate.api.findEvent({ q: "create user intern" }),
      await gate.api.findEvent({ q: "alter user intern" }),
      await gate.api.findEvent({ q: "set password for" }),
    ];
    expect(events.map(({ protocol }) => protocol)).toEqual(["mysql", "mysql", "mysql"]);
    expect(JSON.stringify(events)).not.toContain("swordfish");
  });
});
