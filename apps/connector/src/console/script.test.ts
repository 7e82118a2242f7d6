import { expect, test } from "vitest";
import { splitScript } from "./script.ts";

test.each([
  ["postgres", ["select ';', \"a;\" -- ;\nfrom t", "do $$ begin null; end $$", "select case when a then 1 end"]],
  ["postgres", ["create function f() returns int begin atomic select case when true then 1 end; end", "select 2"]],
  ["postgres", ["create rule r as on insert to t do (select 1; select 2)", "begin"]],
  ["mysql", ["create procedure p() begin case 1 when 1 then do 1; end case; while a do do 2; end while; end", "do 3"]],
  ["mysql", ["begin not atomic do 1; end", "/*!40101 set names utf8 */", "select 'a\\';'"]],
] as const)("%s: %j", (dialect, statements) => {
  const text = ` ${statements.join(";\r\n")};; -- the end`;
  expect(splitScript(text, dialect)).toEqual({
    statements: statements.map((sql) => ({ sql, start: text.indexOf(sql) })),
    atomic: false,
  });
});

test("BEGIN and COMMIT around it make a transaction, and other frames are left for the relay to refuse", () => {
  expect(splitScript("BEGIN; select 1; Commit;", "postgres")).toEqual({
    statements: [{ sql: "select 1", start: 7 }],
    atomic: true,
  });
  for (const text of ["begin; select 1; rollback", "begin read only; select 1; commit"])
    expect(splitScript(text, "postgres")).toMatchObject({ statements: { length: 3 }, atomic: false });
});
