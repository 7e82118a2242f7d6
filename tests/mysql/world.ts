import { SessionState } from "@gate/connector/protocols/mysql/relay/session-state.ts";
import { CatalogCache } from "@gate/connector/sql/catalog-cache.ts";
import { MysqlReader } from "@gate/connector/sql/mysql/reader.ts";
import { SessionCatalog } from "@gate/connector/sql/mysql/session-catalog.ts";
import { pastGate, throughGate } from "@gate/testing/changing-world.ts";
import { connectMysql } from "@gate/testing/mariadb.ts";

const badges = (shown) => `create or replace view shop.badges as select id, ${shown} as label from shop.people`;
const routine = (shown) =>
  `create or replace function shop.label_of(n int) returns text return (select ${shown} from shop.people limit 1)`;

const SCHEMA = `
  set default_storage_engine = myisam;
  create table people (id int, name text, ssn text);
  create table orders (id int, note text);
  ${["cards", "forms", "notes", "drafts", "files"].map((name) => `create table ${name} (id int, code text);`).join("")}
  create table ledgers (id int, ssn text, code text);
  create table old_notes (id int, ssn text);
  ${badges("name")};
  create view lanyards as select id, label from badges;
  create view passes as select id, ssn as label from people;
  ${routine("name")};
  create database annex;
  create table annex.files (id int, ssn text);
  create user clerk identified by 'upstream-password';
  grant select on shop.* to clerk;
  create role inspector;
  grant select, show view on shop.* to inspector;
  grant inspector to clerk;`;

const DDL = { routes: [throughGate, pastGate] };
const PRIVATE = { routes: [throughGate], isPrivate: true };
const SWAP = "rename table shop.notes to shop.held, shop.old_notes to shop.notes, shop.held to shop.old_notes";
const everythingIn = (table) => [`select * from ${table} where id = ?`];

const changesFor = (clerk) => [
  {
    ...DDL,
    what: "a view comes to show a masked column",
    make: badges("ssn"),
    undo: badges("name"),
    asks: ["select label from lanyards where id = ?"],
  },
  {
    ...DDL,
    what: "a column is renamed",
    make: "alter table shop.cards rename column code to ssn",
    undo: "alter table shop.cards rename column ssn to code",
    asks: everythingIn("cards"),
  },
  {
    ...DDL,
    what: "a column is added",
    make: "alter table shop.forms add ssn text first",
    undo: "alter table shop.forms drop ssn",
    asks: everythingIn("forms"),
  },
  {
    ...DDL,
    what: "a column is dropped",
    make: "alter table shop.ledgers drop ssn",
    undo: "alter table shop.ledgers add ssn text after id",
    asks: everythingIn("ledgers"),
  },
  { ...DDL, what: "a function is replaced", make: routine("ssn"), undo: routine("name"), asks: ["select label_of(?)"] },
  { ...DDL, what: "two tables swap names", make: SWAP, undo: SWAP, asks: everythingIn("notes") },
  {
    ...PRIVATE,
    what: "a view is shadowed by a temporary table",
    make: "create temporary table shop.passes (label text, id int)",
    undo: "drop temporary table shop.passes",
    asks: everythingIn("passes"),
  },
  { ...PRIVATE, what: "the database changes", make: "use annex", undo: "use shop", asks: everythingIn("files") },
  {
    ...PRIVATE,
    what: "double quotes come to mean names",
    make: "set sql_mode = 'ANSI_QUOTES'",
    undo: "set sql_mode = default",
    asks: ['select "ssn" from people where id = ?'],
  },
  {
    ...PRIVATE,
    what: "backslashes no longer escape",
    make: "set sql_mode = 'NO_BACKSLASH_ESCAPES'",
    undo: "set sql_mode = default",
    asks: ["select ?, 'a\\', ssn from people -- '"],
  },
  {
    ...PRIVATE,
    what: "a role may read the views' definitions",
    by: clerk,
    make: "set role inspector",
    undo: "set role none",
    asks: ["select label from passes where id = ?"],
  },
];

/** Sessions on a real server that share a connector's caches, and what may change under them. */
export async function openWorld(server) {
  const app = await server.createDatabase("shop", SCHEMA);
  const shared = new CatalogCache();
  /** What the server has said since the last statement ran, which it would only say again. */
  const said = new Map();

  async function open(name, login) {
    const client = await connectMysql(login);
    async function ask(sql) {
      const key = `${sql.includes("information_schema") ? login.user : name} ${sql}`;
      if (!said.has(key))
        said.set(key, (await client.query({ sql, rowsAsArray: true, typeCast: (field) => field.string() }))[0]);
      return said.get(key);
    }
    async function viewOn(catalogs) {
      const catalog = new SessionCatalog(catalogs, "server", login.user);
      const state = new SessionState(catalog, { isMariaDb: true, version: 101_106 }, undefined, (id) => id, true);
      await state.refresh(ask);
      const fetch = (lookups) => catalog.fetch(lookups, ask, state.server);
      return { catalog, state, fetch, reader: new MysqlReader(state) };
    }

    const warm = await viewOn(shared);
    const { state } = warm;
    async function run(sql) {
      await client.query(sql);
      said.clear();
    }
    async function relay(sql, [statement]) {
      state.statementSent(statement.analysis);
      await run(sql);
      state.statementEnded(statement, true);
      if (state.isStale) await state.refresh(ask);
    }
    async function cold() {
      const view = await viewOn(new CatalogCache());
      // The server's catalog does not list them.
      for (const table of state.temporaryTables) view.state.temporaryTables.add(table);
      return view;
    }
    return { name, warm, cold, run, relay };
  }

  const sessions = [
    await open("the author", app),
    await open("a bystander", app),
    await open("an account that sees less", { ...app, user: "clerk" }),
  ];
  return { sessions, changes: changesFor(sessions[2]) };
}
