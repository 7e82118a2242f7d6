import { startGate } from "@gate/testing/gate";
import { connectMysql, startMariadb } from "@gate/testing/mariadb";
import { freePort } from "@gate/testing/ports";

const SHOP = `
  create table customers (id int primary key, name varchar(40), ssn varchar(11), region varchar(2));
  insert into customers values (1, 'Ann', '111-11-1111', 'eu'), (2, 'Bob', '222-22-2222', 'us'), (3, 'Zoë', null, 'eu');
  create table orders (id int primary key, customer_id int, total decimal(12, 2), note varchar(40) default 'none');
  insert into orders values (10, 1, 5.5, 'a'), (11, 1, 20, 'b'), (12, 2, 120, null);
  create table notes (id int primary key, body text);
  create table vouchers (code varchar(20), uses int check (uses >= 0));
  insert into vouchers values ('unguessable', 1);`;

const POSTGRES = `${SHOP}
  create type mood as enum ('ok', 'sad');
  create table things (id bigint, bytes bytea, at timestamptz, doc jsonb, "odd ""name" text);
  create table lists (bytes bytea[], docs jsonb[]);
  create procedure double_it(inout n int) language plpgsql as 'begin raise notice ''doubling''; n := n * 2; end';
  create function add_note() returns int language sql as 'insert into notes values (999, ''x'') returning id';
  do $$ begin execute format('alter database %I set timezone = ''Asia/Tokyo''', current_database());
    execute format('alter database %I set datestyle = ''German''', current_database()); end $$`;

const MYSQL = `${SHOP}
  create table things (id bigint, bytes blob, at timestamp(3) null, doc json, \`odd "name\` text);
  delimiter //
  create procedure both_lists(n int) begin select name, ssn from customers where id = n; select id from orders where id = 10; end//
  create procedure endless() loop select ${Array(200).fill("id")} from orders where id = 0; end loop//
  create function add_note() returns int begin insert into notes values (999, 'x'); return 999; end//`;

export const DIALECTS = ["postgres", "mysql"] as const;

/** Control, a connector, and the same shop as the resources `postgres` and `mysql`. Neither server is on UTC. */
export async function startStack(limits: object) {
  const port = await freePort();
  const [gate, mysql] = await Promise.all([
    startGate({
      sql: POSTGRES,
      resource: "postgres",
      connector: { config: { http_addr: `127.0.0.1:${port}`, limits } },
    }),
    startMariadb(["--default-time-zone=+09:00"]).then((server) => server.createDatabase("shop", MYSQL)),
  ]);
  const { api } = gate;
  await api.addResource("mysql", mysql, { protocol: "mysql" });
  const mysqlDirect = await connectMysql(mysql);
  const url = `http://127.0.0.1:${port}`;

  /** With `access: null` it has no grant. */
  async function addCaller(name: string, { access = "write", ...fields } = {}) {
    const identity = await api.addIdentity(name, fields);
    for (const resource of access ? DIALECTS : [])
      await api.apply("POST", "grants", { identity: name, resource, access });
    const on = (resource: string) => {
      const open = (path: string, body?: unknown, init: RequestInit = {}) =>
        fetch(url + path, {
          method: body === undefined ? "GET" : "POST",
          body: Object.getPrototypeOf(body ?? "") === Object.prototype ? JSON.stringify(body) : body,
          ...init,
          headers: { authorization: `Bearer ${identity.token}`, "x-gate-resource": resource, ...init.headers },
        });
      async function call(path: string, body?: unknown, init?: RequestInit) {
        const response = await open(path, body, init);
        const text = await response.text();
        const json = response.headers.get("content-type") === "application/json" ? JSON.parse(text) : {};
        return { status: response.status, headers: response.headers, text, ...json };
      }
      async function rows(path: string, body?: unknown, init?: RequestInit) {
        const reply = await call(path, body, init);
        if (reply.status !== 200) throw new Error(`${path} gave ${reply.status}: ${reply.text}`);
        return reply.rows;
      }
      /** `?` stands for either database's placeholder. */
      const statement = (sql: string, ...params: unknown[]) => {
        let count = 0;
        return { sql: resource === "mysql" ? sql : sql.replaceAll("?", () => `$${++count}`), params };
      };
      const query = (sql: string, ...params: unknown[]) => call("/query", statement(sql, ...params));
      const select = (sql: string, ...params: unknown[]) => rows("/query", statement(sql, ...params));
      return { open, call, rows, statement, query, select };
    };
    return { ...identity, on, postgres: on("postgres"), mysql: on("mysql") };
  }

  /** How many statements with this text the upstream is running. */
  async function running(dialect: string, text: string): Promise<number> {
    const found =
      dialect === "mysql"
        ? (await mysqlDirect.query("select info as query from information_schema.processlist"))[0]
        : await gate.upstream.query("select query from pg_stat_activity where state = 'active'");
    return found.filter(({ query }) => query?.includes(text)).length;
  }

  return { ...gate, url, mysql, addCaller, running };
}

export type Stack = Awaited<ReturnType<typeof startStack>>;
export type Caller = Awaited<ReturnType<Stack["addCaller"]>>;
export type Shared = { stack: Stack; alice: Caller };

export const sleeping = (dialect: string, mark: string) =>
  `select ${dialect === "mysql" ? "sleep" : "pg_sleep"}(600) as ${mark}`;

export const series = (dialect: string, count: number) =>
  dialect === "mysql" ? `(select seq as n from seq_1_to_${count}) s` : `(select generate_series(1, ${count}) as n) s`;
