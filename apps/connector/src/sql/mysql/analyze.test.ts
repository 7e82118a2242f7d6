import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../session/refusal.ts";
import { analyzeBatch } from "./analyze.ts";
import { DEFAULT_MODE, fingerprintOf, resolveComments } from "./lexer.ts";

const MARIADB = { isMariaDb: true, version: 101_106, foldsTableNames: false };
const MYSQL = { ...MARIADB, isMariaDb: false, version: 80_400 };

test.for([
  ["/*!50000 a */ /*! b */", "a b", "a b"],
  ["/*!80000 a */ /*M!100000 b */ /*M!999999 c */", "/**/ b /**/", "a /**/ /**/"],
  ["/*!99999 /* inner */ ' */ a", "/**/ a", "/**/ a"],
  ["'/*!50000 a */' # /*!50000 b */", "'/*!50000 a */' # /*!50000 b */", "'/*!50000 a */' # /*!50000 b */"],
  ["/*!50000 '*/' */", "'*/'", "'*/'"],
])("executable comments in %s are resolved as each server would", ([text, mariadb, mysql]) => {
  const resolved = (server) => resolveComments(text, DEFAULT_MODE, server).replace(/ +/g, " ").trim();
  expect([resolved(MARIADB), resolved(MYSQL)]).toEqual([mariadb, mysql]);
});

test("one shape has one fingerprint", () => {
  const [a, b, c] = [
    "select a from t where b in (1, 2)",
    "SELECT `a` FROM t WHERE b IN ('x')",
    "select c from t where b in (1)",
  ].map((sql) => fingerprintOf(sql, DEFAULT_MODE));
  expect([a === b, a === c]).toEqual([true, false]);
});

test("any run of tokens is analysed or refused, and a table that it reads is never missed", () => {
  const table = {
    schema: "db",
    name: "t",
    uniqueKeys: [],
    triggers: [],
    columns: [{ name: "a", isText: true, expression: "" }],
  };
  const answers = {
    relation: (name) => (name === "t" ? [table] : []),
    tables: () => ["t"],
    routine: () => [],
    inventory: () => [],
  };
  const session = {
    catalog: { find: ({ kind, name }) => answers[kind](name), assertComplete() {} },
    server: MARIADB,
    mode: DEFAULT_MODE,
    database: "db",
    charset: "utf8mb4",
    temporaryTables: new Set(),
    handlers: new Map(),
    preparedNamed: () => [],
    killTarget: (id) => id,
  };
  const starts = [
    "select a",
    "select",
    "insert into t",
    "update t set",
    "delete",
    "create",
    "create table t",
    "create procedure p()",
    "alter table t",
    "drop",
    "set",
    "show",
    "with",
    "begin not atomic",
    "load data",
    "handler t",
    "lock",
    "explain",
    "prepare p from",
    "execute",
    "call p(",
    "rename table",
    "get",
  ];
  const words =
    `t a f( ( ) ( ) , , . * = ; ? @v @@v 1 'x' 'do' from where join on using as select union order by group having limit into
    case when then end if is not in interval values set with recursive declare handler for cursor do table view index trigger function returns change references :`.split(
      /\s+/,
    );
  const property = fc.property(
    fc.constantFrom(...starts),
    fc.array(fc.constantFrom(...words), { maxLength: 14, size: "max" }),
    (start, rest) => {
      try {
        const { source, statements } = analyzeBatch([start, ...rest].join(" "), session);
        for (const statement of statements)
          source.edit(statement.applyFilters([{ table: "t", where: { a: [1] } }]).edits);
        const { parts, unreadable } = statements[0];
        if (start === "select a" && rest[0] === "from" && rest[1] === "t" && rest[2] !== "." && !unreadable)
          expect(parts[0].query.tables).toContain("db.t");
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      }
    },
  );
  fc.assert(property, { seed: 14, numRuns: 20_000 });
});
