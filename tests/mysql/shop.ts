import { startConnector, startControl } from "@gate/testing/gate.ts";
import { connectMysql, ORACLE, startMariadb } from "@gate/testing/mariadb.ts";
import { freePort } from "@gate/testing/ports.ts";
import { maskFor } from "../postgres/shop.ts";

export const SHOP = `
  create table customers (
    id int primary key, name varchar(80) not null, email varchar(80) unique, ssn text, region varchar(20) not null, salary int, born date
  );
  insert into customers values
    (1, 'Ada Sample', 'a.marker@example.com', '7731-11-0001', 'eu', 77311, '1981-03-04'),
    (2, 'Zoë Ångström', 'z.marker@example.org', '7731-22-0002', 'us', 77312, '1992-11-30'),
    (3, 'No Details', null, null, 'eu', null, null);
  create table orders (id int primary key, customer_id int not null, total decimal(10, 2) not null, note text);
  insert into orders values (10, 1, 19.90, 'gift'), (11, 1, 5.00, null), (12, 2, 120.00, 'rush');
  create view contacts as select id, email as address, ssn as tax_id, region from customers;
  create view paths as select id, 'it''s \\\\' as path from customers;
  create view contact_notes as select c.id, upper(c.tax_id) as loud, o.note from contacts c join orders o on o.customer_id = c.id;
  create table cards (id int, ssn char(14) invisible, last varchar(4) as (left(ssn, 4)) virtual, touched int);
  insert into cards (id, ssn) values (1, '7731-55-0005');
  create trigger touch before update on cards for each row set new.touched = 1;
  create table history (id int, ssn text) ${ORACLE ? "" : "with system versioning"};
  insert into history values (1, '7731-66-0006');
  create table inbox (note text);
  create trigger copying before insert on inbox for each row set new.note = (select min(ssn) from customers);
  delimiter //
  create function first_tax_id() returns text return (select ssn from customers where id = 1)//
  create function name_of(wanted int) returns text reads sql data body: begin
    declare found, other text default '';
    declare people cursor for select name, ssn from customers where id = wanted;
    declare continue handler for not found set found = 'nobody';
    open people; fetch people into found, other; close people;
    if found = '' then return null; elseif wanted < 0 then signal sqlstate '45000' set message_text = 'negative'; end if;
    return found;
  end body//
  create procedure both_lists(in n int, out tax_id text) begin
    select id, name from customers where id = n; select ssn, region from customers where id = n;
    select ssn into tax_id from customers where id = n;
  end//
  create procedure quoting() select 'a\\\\', ssn, 'b\\'' from customers//
  create function one() returns int begin declare n int; select 1 into n; return n; end//
  create procedure wipe() delete from orders//
  delimiter ;
  ${ORACLE ? "analyze table orders;" : ""}
  analyze table customers ${ORACLE ? "update histogram on ssn, email, salary" : "persistent for all"};
`;

const PII = `[{"column": "email", "strategy": "partial"}, {"column": "SSN", "strategy": "redact"}, {"column": "customers.salary", "strategy": "redact"}]`;

/** Gate in front of the shop, with a user `plain` whom no policy concerns and a user `masked`. */
export async function startShop({ server: options = [], config = {} } = {}) {
  const [server, control] = await Promise.all([startMariadb(options), startControl()]);
  const upstream = await server.createDatabase("shopdb", SHOP);
  const { api } = control;

  async function addConnector(settings = config) {
    const port = await freePort();
    return Object.assign(await startConnector({ control, config: { mysql_addr: `127.0.0.1:${port}`, ...settings } }), {
      mysqlPort: port,
    });
  }
  const connector = await addConnector();
  const addResource = (name: string, login = upstream, fields = {}) =>
    api.addResource(name, login, { protocol: "mysql", ...fields });
  async function addUser(name: string, { resource = "shop", ...fields } = {}) {
    const identity = await api.addIdentity(name, { resource, ...fields });
    return {
      ...identity,
      host: "127.0.0.1",
      port: connector.mysqlPort,
      user: name,
      password: identity.token,
      database: resource,
    };
  }
  await addResource("shop");
  await api.addPolicy("pii", maskFor("masked", PII));
  return {
    api,
    server,
    upstream,
    connector,
    addConnector,
    addResource,
    addUser,
    plain: await addUser("plain"),
    masked: await addUser("masked"),
  };
}

/** What each statement gives, as rows or as an error, in a new session whose transaction is never committed. */
export async function outcomes(login, statements: string | string[]) {
  const connection = await connectMysql(login, { multipleStatements: true, rowsAsArray: true });
  await connection.query("begin");
  const results = [];
  for (const sql of [statements].flat()) {
    const plain = (result) =>
      Array.isArray(result)
        ? result.map(plain)
        : result?.affectedRows === undefined
          ? result
          : `${result.affectedRows} changed`;
    results.push(
      await connection.query(sql).then(
        ([result]) => plain(result),
        (error) => `error ${error.errno}: ${error.message}`,
      ),
    );
  }
  await connection.query("rollback");
  await connection.end();
  return results;
}

/** As text, with the bytes of binary values too. */
export const textOf = (results) =>
  JSON.stringify(results, (_, value) => (value?.type === "Buffer" ? Buffer.from(value.data).toString() : value));
