import { SessionState } from "@gate/connector/protocols/mysql/relay/session-state.ts";
import { CatalogMiss } from "@gate/connector/sql/catalog.ts";
import { CatalogCache } from "@gate/connector/sql/catalog-cache.ts";
import { textModeOf } from "@gate/connector/sql/mysql/lexer.ts";
import { MysqlReader } from "@gate/connector/sql/mysql/reader.ts";
import { SessionCatalog } from "@gate/connector/sql/mysql/session-catalog.ts";
import { cachesFollowTheWorld } from "@gate/testing/changing-world.ts";
import { connectMysql, ORACLE, startMariadb } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { literal, precedentsNeverDiffer } from "@gate/testing/precedents.ts";
import fc from "fast-check";
import { beforeAll, describe, test } from "vitest";
import { SHOP } from "./shop.ts";
import { openWorld } from "./world.ts";

/** Each `?` takes a literal. In many of them its value, or the session's state, decides what is read, masked or allowed. */
const TEMPLATES = [
  "select name, ssn from customers where id = ?",
  "  select ?, email from customers where name like ? and id > -? ;",
  "select name, email from customers order by ?",
  "select region, ssn from customers group by (?), +?",
  "select note from orders limit ?, ?",
  "select * from orders o join customers c on c.id = ? where note in (?, ?)",
  "select 'é', total from orders where note = ?\n?",
  "select ssn ?, name as ? from customers having n = ?",
  "select n from (select ssn as ?, name as ? from customers) t",
  'select "ssn", ? from customers where "email" = ?',
  "select 'a\\', ssn, ? from customers -- '",
  "select _latin1 ?, n?, x?, date ? from customers",
  "select name_of(?) /* it's ? */ as `?` # ?",
  "select name /*! , ssn */ from customers where id = ?",
  "select tax_id from contacts where id = ?",
  "select note from orders where id = ? for update wait ?",
  "select * from drafts where id = ?",
  "select ssn from customers into outfile ?",
  "select ssn from customers where id = ? procedure analyse(?)",
  "update orders set note = ? where id = ?",
  "delete from orders where total > ? limit ?",
  "insert into customers (id, name, ssn) values (?, ?, ?) returning ssn",
  "with some_rows as (select * from orders where id = ?) select ? from some_rows",
  "select ?; select ssn from customers where id = ?",
  "set names utf8mb4; select 'é', ?",
  "set sql_mode = ?",
  "execute immediate ?",
  "show warnings limit ?",
  "kill ?",
];
const STRINGS = ["ssn", "name", "n", "select ssn from customers", "ANSI_QUOTES", "/*! , ssn */", '"'];
const AS_OPENED = {
  mode: textModeOf(""),
  database: "shopdb",
  charset: "utf8mb4",
  server: { isMariaDb: true, version: 101_106, foldsTableNames: false },
  only: undefined,
  temporaryTables: new Set(),
  hasTaintedWarnings: false,
  ranUnreadable: false,
};
const CHANGES = [
  ...["ANSI_QUOTES", "NO_BACKSLASH_ESCAPES", "ORACLE"].map((sqlMode) => ({ mode: textModeOf(sqlMode) })),
  { charset: "gbk" },
  { database: "other" },
  { database: "other", only: { database: "shopdb", resource: "db" } },
  { temporaryTables: new Set(["shopdb.customers", "shopdb.drafts"]) },
  { hasTaintedWarnings: true },
  { ranUnreadable: true },
];

describe.runIf(needs("mariadb"))("on a real server", () => {
  let server;
  beforeAll(async () => {
    server = await startMariadb();
  });

  test("a precedent never changes a verdict, a mask, what is sent or what is audited", async () => {
    await server.createDatabase("other", "create table customers (id int, ssn int, name text, email text)");
    const client = await connectMysql(await server.createDatabase("shopdb", SHOP));
    const answers = new Map();
    async function ask(sql) {
      if (!answers.has(sql))
        answers.set(sql, (await client.query({ sql, rowsAsArray: true, typeCast: (field) => field.string() }))[0]);
      return answers.get(sql);
    }
    const catalog = new SessionCatalog(new CatalogCache(), "server", "app");
    const state = new SessionState(catalog, AS_OPENED.server, undefined, (id) => id + 1, false);
    const changes = fc.sample(fc.oneof(fc.constant({}), fc.constantFrom(...CHANGES)), { seed: 1, numRuns: 997 });
    let judged = 0;

    async function withCatalog(judge) {
      // The state changes in the middle of each run of statements.
      Object.assign(state, AS_OPENED, changes[Math.floor(judged++ / 4) % changes.length]);
      if (judged % 500 === 0) {
        const shown = judged % 1000 === 0 ? "ssn" : "name";
        await client.query(`alter view contacts as select id, ${shown} as tax_id from customers`);
        answers.clear();
        catalog.cache.noteChange(catalog.server);
      }
      for (catalog.beginRequest(); ; ) {
        try {
          return judge();
        } catch (error) {
          if (!(error instanceof CatalogMiss)) throw error;
          await catalog.fetch(error.lookups, ask, state.server);
        }
      }
    }
    await precedentsNeverDiffer({
      templates: TEMPLATES,
      literal: fc.oneof(literal, fc.constantFrom(...STRINGS.map((text) => `'${text}'`))),
      newReader: () => new MysqlReader(state),
      withCatalog,
    });
  });

  // Its changes are in MariaDB's dialect.
  if (!ORACLE)
    test("no cache changes a verdict or a mask while the catalog, the session, the policies and the user change", async () => {
      await cachesFollowTheWorld(await openWorld(server));
    });
});
