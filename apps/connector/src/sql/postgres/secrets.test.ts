import fc from "fast-check";
import { expect, test } from "vitest";
import { hideSecrets as hideWith } from "../secrets.ts";
import { tokenize } from "./lexer.ts";

const hideSecrets = (sql: string) => hideWith(sql, tokenize);

test.for([
  "create role intern login password 'hunter2'",
  "ALTER USER intern ENCRYPTED PASSWORD /* new */ E'hun\\'ter2'",
  "alter role intern password $x$hunter2$x$ valid until 'infinity'",
  "alter role intern password 'hunter2",
  'alter role intern password "hunter2"',
  "create user mapping for intern server s options (user 'a', password 'hunter2')",
  "create subscription s connection 'host=db password=hunter2 user=a' publication p",
  "select dblink_connect('postgres://intern:hunter2@db/shop')",
  "do $$ begin create role intern password 'hunter2'; end $$",
  "do $$ begin execute 'create role intern password ''hunter2'''; end $$",
  "do $$ begin execute format('create role %I password %L', 'intern', 'hunter2'); end $$",
  "do $$ declare p text := 'hunter2'; begin execute format('alter role x password %L', p); end $$",
  "do $$ declare password text := 'hunter2'; begin end $$",
  "insert into accounts (name, password) values ('a', 'one'), ('b', md5('hunter2'))",
  "set app.password to 'hunter2'",
  "select set_config('app.password', 'hunter2', false)",
  "select 1 -- alter role x password 'hunter2'",
  "update accounts set password = crypt('hunter2', gen_salt('bf'))",
])("the password is cut from: %s", (sql) => {
  const { text } = hideSecrets(sql);
  expect(text).not.toContain("ter2");
  expect(text).toContain("[REDACTED]");
  expect(text.slice(0, 6)).toBe(sql.slice(0, 6));
});

test.for([
  "select password from accounts where name = 'intern'",
  "select 'forgot my password', 'https://example.com/a@b'",
  "alter role intern password null; drop table orders",
])("nothing is cut from: %s", (sql) => {
  expect(hideSecrets(sql)).toEqual({ text: sql, secrets: [] });
});

test("any password is cut, and the statements around it stay", () => {
  const property = fc.property(fc.string({ unit: "grapheme", minLength: 1 }), (password) => {
    const sql = `select 1; alter role a password '${password.replaceAll("'", "''")}'; drop table t`;
    expect(hideSecrets(sql).text).toBe("select 1; alter role a password '[REDACTED]'; drop table t");
  });
  fc.assert(property, { seed: 6 });
});
