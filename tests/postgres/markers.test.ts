import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { errorsOf, RawClient, summary, textOf } from "./raw-client.ts";
import { MARKER, startShop } from "./shop.ts";

/** A query with the text columns `a` and `b`, and for each whether it derives from a masked column. */
interface Generated {
  sql: string;
  masked: [boolean, boolean];
}

const LEAVES: Generated[] = [
  { sql: "select name as a, ssn as b from customers", masked: [false, true] },
  { sql: "select email as a, region as b from customers", masked: [true, false] },
  { sql: "select name as a, region as b from customers where ssn is not null", masked: [false, false] },
  { sql: "select region as a, tax_id as b from contacts", masked: [false, true] },
  { sql: "select salary::text as a, name as b from everyone()", masked: [true, false] },
  { sql: "select note as a, 'fixed'::text as b from orders", masked: [false, false] },
];

const FUNCTIONS = [
  "upper(@)",
  "reverse(@)",
  "@ || ''",
  "(array[@])[1]",
  "coalesce(@, '')",
  "(select @)",
  "to_json(@) #>> '{}'",
  "max(@) over ()",
];

type Wrapper = (inner: Generated, other: Generated, call: string) => Generated;
const keep =
  (sql: (inner: string) => string): Wrapper =>
  (inner) => ({ sql: sql(inner.sql), masked: inner.masked });
const swap =
  (sql: (inner: string) => string): Wrapper =>
  (inner) => ({ sql: sql(inner.sql), masked: [inner.masked[1], inner.masked[0]] });

const WRAPPERS: Wrapper[] = [
  keep((q) => `select * from (${q}) s`),
  keep((q) => `select (s).* from (${q}) s`),
  keep((q) => `with s as (${q}) select s.a, b from s`),
  keep((q) => `select a, b from (${q}) s group by 1, 2`),
  keep((q) => `select l.* from (${q}) s, lateral (select a, b) l`),
  swap((q) => `select a, b from (${q}) s(b, a)`),
  swap((q) => `select (select b) as a, (s).a as b from (${q}) s`),
  swap((q) => `select v.* from (${q}) s, lateral (values (s.b, s.a)) v(a, b)`),
  (inner, _, call) => ({ sql: `select ${call.replace("@", "a")} as a, b from (${inner.sql}) s`, masked: inner.masked }),
  ({ sql, masked: [a, b] }) => ({ sql: `select a, s::text as b from (${sql}) s`, masked: [a, a || b] }),
  ({ sql, masked: [a, b] }) => ({
    sql: `select u as a, b from (${sql}) s, unnest(array[a, b]) u`,
    masked: [a || b, b],
  }),
  ({ sql, masked: [a, b] }) => ({
    sql: `with recursive r(n, a, b) as (select 1, a, b from (${sql}) s union all select 2, b, a from r where n = 1) select a, b from r`,
    masked: [a || b, a || b],
  }),
  (x, y) => ({ sql: `(${x.sql}) union (${y.sql})`, masked: [x.masked[0] || y.masked[0], x.masked[1] || y.masked[1]] }),
  (x, y) => ({ sql: `(${x.sql}) except (${y.sql})`, masked: x.masked }),
  (x, y) => ({
    sql: `select distinct x.a, y.b from (${x.sql}) x cross join (${y.sql}) y`,
    masked: [x.masked[0], y.masked[1]],
  }),
  (x, y) => ({
    sql: `select a, x.b from (${x.sql}) x full join (${y.sql}) y using (a)`,
    masked: [x.masked[0] || y.masked[0], x.masked[1]],
  }),
  (x, y) => ({
    sql: `select a, (select min(b) from (${y.sql}) s) as b from (${x.sql}) s`,
    masked: [x.masked[0], y.masked[1]],
  }),
];

function queries(depth: number): fc.Arbitrary<Generated> {
  if (depth === 0) return fc.constantFrom(...LEAVES);
  const parts = fc.tuple(
    fc.constantFrom(...WRAPPERS),
    queries(depth - 1),
    queries(Math.max(0, depth - 3)),
    fc.constantFrom(...FUNCTIONS),
  );
  return parts.map(([wrap, inner, other, call]) => wrap(inner, other, call));
}

/** The ways by which a query's values may leave the server. */
const EXITS = [
  (q: string) => q,
  (q: string) => `copy (${q}) to stdout`,
  (q: string) => `copy (${q}) to stdout (format binary)`,
  (q: string) => `declare k cursor for ${q}; fetch all from k`,
  (q: string) => `prepare p as ${q}; execute p`,
  (q: string) => `select (a || b)::int from (${q}) s`,
  (q: string) => `select shout(a), shout(b) from (${q}) s`,
  (q: string) => `create temp table t as ${q}; table t`,
  (q: string) => `create temp view t as ${q}; table t`,
  (q: string) => `do $do$ declare r record; begin for r in ${q} loop raise notice '%', r; end loop; end $do$`,
];

let direct: RawClient;
let masked: RawClient;
beforeAll(async () => {
  const gate = await startShop();
  [direct, masked] = [await RawClient.connect(gate.upstream), await RawClient.connect(gate.masked)];
});

test("no marker reaches the client, however the query is nested and wherever its values go", async () => {
  let leaksWithoutGate = 0;
  const property = fc.asyncProperty(queries(4), fc.constantFrom(...EXITS), async ({ sql }, exit) => {
    const statements = ["begin", exit(sql), "rollback; deallocate all"];
    if (MARKER.test(textOf(await direct.run(...statements)))) leaksWithoutGate++;
    const seen = await masked.run(...statements);
    expect(textOf(seen)).not.toMatch(MARKER);
    expect(errorsOf(seen).join()).not.toContain("XX000");
  });
  await fc.assert(property, { seed: 20_261, numRuns: 300 });
  expect(leaksWithoutGate).toBeGreaterThan(150);
});

test("a column that derives from no masked one is left alone", async () => {
  const property = fc.asyncProperty(queries(4), async ({ sql, masked: isMasked }) => {
    const clean = ["a", "b"].filter((_, position) => !isMasked[position]);
    const statement = `select ${[...clean, "1"].join(", ")} from (${sql}) s order by ${[...clean, "1"].join(", ")}`;
    const expected = await direct.run(statement);
    expect(errorsOf(expected)).toEqual([]);
    expect((await masked.run(statement)).map(summary)).toEqual(expected.map(summary));
  });
  await fc.assert(property, { seed: 20_262, numRuns: 200 });
});
