import fc from "fast-check";
import { expect, test } from "vitest";
import { withoutLiterals } from "./literals.ts";

test.each([
  ["postgres", "select $1, $q$ a'b $q$, E'x\\ny', 0x1F, 1.5e9 -- why\nfrom t1", "select $1, ?, ?, ?, ? from t1"],
  ["postgres", 'select "a 1" /* x /* y */ z */ from t where a = \'cut of', 'select "a 1" from t where a = ?'],
  ["postgres", "select 'it\\'s secret'", "select ? …"],
  ["mysql", "select \"text\", x'4142', `c1` # why\nfrom t where a = -1.5", "select ?, ?, `c1` from t where a = -?"],
  ["mysql", "select 'c:\\', 'secret'", "select ? …"],
] as const)("%s: %s", (dialect, sql, shown) => {
  expect(withoutLiterals(sql, dialect)).toBe(shown);
});

test("no string shows, however it is escaped and wherever the statement is cut off", () => {
  const content = fc.string({ unit: fc.constantFrom("Z", "'", "\\", '"', " ", "--", "/*", "$$", "\n", "`") });
  const dialects = fc.constantFrom("postgres" as const, "mysql" as const);
  const property = fc.property(
    dialects,
    fc.array(content),
    fc.boolean(),
    fc.nat(80),
    (dialect, texts, escapes, cut) => {
      const quoted = texts.map((text) => `'${escapes ? text.replace(/['\\]/g, "\\$&") : text.replaceAll("'", "''")}'`);
      expect(withoutLiterals(`select ${quoted.join(", ")}`.slice(0, cut), dialect)).not.toContain("Z");
    },
  );
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
