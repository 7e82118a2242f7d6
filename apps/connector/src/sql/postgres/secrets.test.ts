import fc from "fast-check";
import { expect, test } from "vitest";
import { hideSecrets } from "./secrets.ts";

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
