import { SessionState } from "@gate/connector/protocols/postgres/relay/session-state.ts";
import { CatalogCache } from "@gate/connector/sql/catalog-cache.ts";
import { SessionCatalog } from "@gate/connector/sql/postgres/catalog-cache.ts";
import { ENVIRONMENT_QUERY, LOOKUP_QUERIES } from "@gate/connector/sql/postgres/catalog-queries.ts";
import { loadParser } from "@gate/connector/sql/postgres/parser.ts";
import { createAnalysisCache, PostgresReader } from "@gate/connector/sql/postgres/reader.ts";
import { pastGate, throughGate, UNRELATED } from "@gate/testing/changing-world.ts";
import { connect, createDatabase } from "@gate/testing/postgres.ts";

const badges = (shown) => `create or replace view public.badges as select id, ${shown} as label from public.people`;
const routine = (name, shown) =>
  `create or replace function ${name}(int) returns text language sql as 'select ${shown} from public.people'`;

/** The search path is `front, public`. */
const schemaShowing = (shown) => `
  create schema front;
  create schema other;
  create table public.people (id int, name text, ssn text);
  create table public.orders (id int, note text);
  ${["cards", "forms", "notes", "drafts", "files"].map((name) => `create table public.${name} (id int, code text);`).join("")}
  create table public.ledgers (id int, ssn text, code text);
  create table other.files (id int, ssn text);
  create view public.folders as select * from public.files;
  create table front.keys (id int, code text);
  create table public.keys (id int, ssn text);
  grant usage on schema public, other to public;
  ${badges(shown)};
  create view public.lanyards as select id, label from public.badges;
  ${routine("public.label_of", shown)};
  ${routine("public.title_of", shown)};`;

/** Until the transaction ends, only its own session may see the change. The others would wait for most of its locks. */
async function inTransaction(world, { by, sql, asks, locksNothing }, end) {
  await world.send(by, "begin");
  await world.send(by, sql);
  for (const session of locksNothing ? [by, world.sessions[1]] : [by]) await world.compare(session, asks);
  await world.send(by, end);
}
const committed = (world, change) => inTransaction(world, change, "commit");
const rolledBack = (world, change) => inTransaction(world, change, "rollback");
rolledBack.isUndone = true;

/** What a session reads of the catalog through an old snapshot must mislead nobody else, nor itself afterwards. */
async function behindSnapshot(world, { by, sql, asks }) {
  const reader = world.sessions[1];
  await world.send(reader, "begin isolation level repeatable read");
  await world.send(reader, "select 1");
  await world.send(by, sql);
  await world.disturb(reader, asks, { waits: true });
  await world.compare(by, asks);
  await world.send(reader, "commit");
}

/** As by a function in C, while another session keeps the shared answers fresh. */
async function unnoticed(world, change) {
  await pastGate(world, change);
  await world.disturb(world.sessions[1], [...change.asks, UNRELATED], { waits: true });
}

const DDL = { routes: [throughGate, pastGate] };
const DDL_BY_ALL_ROUTES = { routes: [throughGate, pastGate, behindSnapshot, rolledBack, committed] };
const PRIVATE = { routes: [throughGate, rolledBack, committed], isPrivate: true, locksNothing: true };
const everythingIn = (table) => [`select * from ${table} where id = ?`];

const changesFor = (loner) => [
  {
    ...DDL_BY_ALL_ROUTES,
    what: "a view comes to show a masked column",
    make: badges("ssn"),
    undo: badges("name"),
    asks: ["select label from lanyards where id = ?"],
  },
  {
    ...DDL,
    what: "a column is renamed",
    make: "alter table public.cards rename code to ssn",
    undo: "alter table public.cards rename ssn to code",
    asks: everythingIn("cards"),
  },
  {
    ...DDL,
    what: "a column is added",
    make: "alter table public.forms add ssn text",
    undo: "alter table public.forms drop ssn",
    asks: everythingIn("forms"),
  },
  {
    ...DDL,
    what: "a column is dropped",
    make: "alter table public.ledgers drop ssn",
    undo: "alter table public.ledgers add ssn text",
    asks: everythingIn("ledgers"),
  },
  {
    ...DDL,
    what: "a function is replaced",
    make: routine("public.label_of", "ssn"),
    undo: routine("public.label_of", "name"),
    asks: ["select label_of(?)"],
  },
  {
    ...DDL_BY_ALL_ROUTES,
    what: "a function is shadowed in another schema",
    make: routine("front.title_of", "ssn"),
    undo: "drop function front.title_of",
    asks: ["select title_of(?)"],
    locksNothing: true,
  },
  {
    ...DDL_BY_ALL_ROUTES,
    what: "a table is shadowed in another schema",
    make: "create table front.notes (id int, ssn text)",
    undo: "drop table front.notes",
    asks: everythingIn("notes"),
    locksNothing: true,
  },
  {
    ...PRIVATE,
    what: "a table is shadowed by a temporary one",
    by: loner,
    make: "create temporary table drafts (id int, ssn text)",
    undo: "drop table pg_temp.drafts",
    asks: everythingIn("drafts"),
  },
  {
    ...PRIVATE,
    what: "the search path changes",
    make: "set search_path = other, front, public",
    undo: "reset search_path",
    // The server prints a view's definition with just the qualifiers that the path calls for.
    asks: [...everythingIn("files"), ...everythingIn("folders")],
    routes: [...PRIVATE.routes, unnoticed],
  },
  {
    ...PRIVATE,
    what: "a role loses a schema of the path",
    by: loner,
    make: "set role pg_monitor",
    undo: "reset role",
    asks: everythingIn("keys"),
  },
  {
    ...PRIVATE,
    what: "backslashes come to escape",
    make: "set standard_conforming_strings = off",
    undo: "reset standard_conforming_strings",
    asks: ["select ?, 'a\\', ssn from people -- '", "select ?, 'a\\', 1 -- '"],
  },
];

/** Sessions on real databases that share a connector's caches, and what may change under them. */
export async function openWorld() {
  await loadParser();
  const [shared, analyses] = [new CatalogCache(), createAnalysisCache()];
  /** What the server has said since the last statement ran, which it would only say again. */
  const said = new Map();

  async function open(name, login) {
    const client = await connect({
      ...login,
      options: "-c search_path=front,public -c plan_cache_mode=force_generic_plan -c jit=off",
    });
    async function ask(kind, text, values?) {
      const key = `${name} ${kind} ${values}`;
      if (!said.has(key))
        said.set(key, (await client.query({ name: kind, text, values, rowMode: "array" })).rows[0][0]);
      return Buffer.from(said.get(key), "hex").toString();
    }
    function viewOn(catalogs, analyses) {
      const catalog = new SessionCatalog(catalogs, login.database, "UTF8");
      const state = new SessionState(catalog);
      async function fetch(lookups) {
        const [askedAt, answers] = [performance.now(), []];
        for (const lookup of lookups) {
          const wanted = Buffer.from(JSON.stringify([lookup])).toString("hex");
          answers.push({ lookup, json: await ask(lookup.kind, LOOKUP_QUERIES[lookup.kind], [wanted]) });
        }
        catalog.store({ askedAt, environment: await ask("environment", ENVIRONMENT_QUERY), answers });
      }
      return { catalog, state, fetch, reader: new PostgresReader(state, analyses) };
    }

    const warm = viewOn(shared, analyses);
    const { state } = warm;
    let transaction;
    client.connection.prependListener("readyForQuery", ({ status }) => (transaction = status.charCodeAt(0)));
    client.connection.on("parameterStatus", (one) => state.noteSetting(one.parameterName, one.parameterValue));
    async function run(sql) {
      await client.query(sql);
      said.clear();
    }
    async function relay(sql, [{ analysis }]) {
      state.statementSent(analysis);
      const group = state.groupSent();
      await run(sql);
      state.statementCompleted(analysis);
      state.groupAnswered(group, transaction);
    }
    function cold() {
      const view = viewOn(new CatalogCache(), createAnalysisCache());
      view.state.legacyStrings = state.legacyStrings;
      return view;
    }
    return { name, warm, cold, run, relay };
  }

  const here = (await createDatabase(schemaShowing("name"))).superuser;
  const elsewhere = (await createDatabase(schemaShowing("ssn"))).superuser;
  const sessions = [
    await open("the author", here),
    await open("a bystander", here),
    // Once a session has had a temporary table it shares no answers, so those are left to this one.
    await open("a loner", here),
    await open("a session on another database", elsewhere),
  ];
  return { sessions, changes: changesFor(sessions[2]) };
}
