import fc from "fast-check";
import { scanSync } from "libpg-query";
import { beforeAll, expect, test } from "vitest";
import { ENVIRONMENT_QUERY, LOOKUP_QUERIES } from "./catalog-queries.ts";
import { tokenize } from "./lexer.ts";
import { loadParser, parseStatements } from "./parser.ts";
import { markEscapeStrings } from "./quoting.ts";

beforeAll(loadParser);

test("strings begin and end where the server's own scanner says", () => {
  const pieces = [
    "'",
    "''",
    "E'",
    "\\",
    "$$",
    "$a$",
    '"',
    "--",
    "/*",
    "*/",
    "\n",
    " ",
    "x",
    "b",
    "1",
    "$1",
    "+",
    "U&",
    ";",
  ];
  let compared = 0;
  const property = fc.property(fc.string({ unit: fc.constantFrom(...pieces), maxLength: 12 }), (text) => {
    let theirs: ReturnType<typeof scanSync>["tokens"];
    try {
      theirs = scanSync(text).tokens;
    } catch {
      return;
    }
    compared++;
    const isString = (token) => /^(?:[bexBE]|U&)?'|^\$a?\$/.test(token.text);
    const ours = tokenize(text).filter(({ kind }) => kind === "string");
    expect(ours.map(({ start }) => start)).toEqual(theirs.filter(isString).map(({ start }) => start));
  });
  fc.assert(property, { seed: 5, numRuns: 5000 });
  expect(compared).toBeGreaterThan(1000);
});

test("under legacy strings, each string with a backslash is marked as an escape string", () => {
  expect(markEscapeStrings("select'a\\'b', 'é', $$\\$$, E'\\\\' -- '\\'")).toBe(
    "select E'a\\'b', 'é', $$\\$$, E'\\\\' -- '\\'",
  );
});

test("Gate's own queries name nothing that a search_path could redirect", () => {
  const names = [];
  for (const sql of [ENVIRONMENT_QUERY, ...Object.values(LOOKUP_QUERIES)]) {
    JSON.stringify(parseStatements(sql), (key, value) => {
      if (key === "funcname" || key === "names") names.push(value);
      if (key === "A_Expr") names.push(value.name);
      if (key === "RangeVar" && value.relname.startsWith("pg_")) names.push([{ String: { sval: value.schemaname } }]);
      return value;
    });
  }
  expect(names.length).toBeGreaterThan(100);
  expect(names.filter(([first]) => first.String.sval !== "pg_catalog")).toEqual([]);
});
