import { SessionState } from "@gate/connector/protocols/postgres/relay/session-state.ts";
import { CatalogCache } from "@gate/connector/sql/catalog-cache.ts";
import { UTF8 } from "@gate/connector/sql/encodings.ts";
import { CatalogMiss } from "@gate/connector/sql/postgres/catalog.ts";
import { SessionCatalog } from "@gate/connector/sql/postgres/catalog-cache.ts";
import { ENVIRONMENT_QUERY, LOOKUP_QUERIES } from "@gate/connector/sql/postgres/catalog-queries.ts";
import { loadParser } from "@gate/connector/sql/postgres/parser.ts";
import { createAnalysisCache, PostgresReader } from "@gate/connector/sql/postgres/reader.ts";
import { cachesFollowTheWorld } from "@gate/testing/changing-world.ts";
import { connect, createDatabase } from "@gate/testing/postgres.ts";
import { literal, precedentsNeverDiffer } from "@gate/testing/precedents.ts";
import fc from "fast-check";
import { test } from "vitest";
import { SHOP } from "./shop.ts";
import { openWorld } from "./world.ts";

/** Each `?` takes a literal. In many of them its value decides what is read, masked or allowed. */
const TEMPLATES = [
  "select name, ssn from customers where id = ?",
  "  select ?, email from customers where name like ? and id > -? ;",
  "select name, email from customers order by ?",
  "select region, ssn from customers group by ?, ?",
  "select note from orders limit ?",
  "select * from orders o join customers c on c.id = ? where note in (?, ?)",
  "select 'é', total from orders where note = ?\n?",
  "select email from customers where email like ?",
  "select query_to_xml(?, true, true, '')",
  "select set_config(?, ?, false)",
  "select to_json(c) ->> ? from customers c",
  "select json_build_object(?, ssn, 'n', name) ->> ? from customers",
  "select histogram_bounds from pg_stats where tablename = ? and attname = ?",
  "select unnest(array[?, ?]), ?::float(24), e? from customers",
  'select name_of(?) /* it\'s ? */, $$ ? $$ as "?" -- ?',
  "update orders set note = ? where id = ?",
  "delete from orders where total > ?",
  "insert into customers (id, name, ssn) values (?, ?, ?) returning ssn",
  "with gone as (delete from orders where id = ? returning *) select ? from gone",
  "select ?; select ssn from customers where id = ?",
  "create table copied as select ssn from customers limit ?",
  "set search_path = ?",
  "alter role someone password ?",
];
const STRINGS = [
  "ssn",
  "name",
  "n",
  "customers",
  "orders",
  "id",
  "select ssn from customers",
  "select 1",
  "search_path",
];

test("a precedent never changes a verdict, a mask, what is sent or what is audited", async () => {
  await loadParser();
  const client = await connect(await createDatabase(SHOP));
  const catalog = new SessionCatalog(new CatalogCache(), "shop", UTF8.name);
  const known = new Map();
  async function ask(text, values?) {
    const key = `${text} ${values}`;
    if (!known.has(key)) known.set(key, (await client.query({ text, values, rowMode: "array" })).rows[0][0]);
    return Buffer.from(known.get(key), "hex").toString();
  }

  async function withCatalog(judge) {
    for (catalog.beginRequest(); ; ) {
      try {
        return judge();
      } catch (error) {
        if (!(error instanceof CatalogMiss)) throw error;
        const answers = [];
        for (const lookup of error.lookups) {
          const json = await ask(LOOKUP_QUERIES[lookup.kind], [Buffer.from(JSON.stringify([lookup])).toString("hex")]);
          answers.push({ lookup, json });
        }
        catalog.store({ askedAt: performance.now(), environment: await ask(ENVIRONMENT_QUERY), answers });
      }
    }
  }
  await precedentsNeverDiffer({
    templates: TEMPLATES,
    literal: fc.oneof(literal, fc.constantFrom(...STRINGS.map((text) => `'${text}'`))),
    newReader: () => new PostgresReader(new SessionState(catalog), createAnalysisCache()),
    withCatalog,
  });
});

test("no cache changes a verdict or a mask while the catalog, the session, the policies and the user change", async () => {
  await cachesFollowTheWorld(await openWorld());
});
