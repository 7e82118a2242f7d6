import { expect, test } from "vitest";
import { controlConfigSchema } from "./config.ts";

test("an empty configuration is complete", () => {
  expect(controlConfigSchema.parse({})).toMatchObject({
    listen_addr: { port: 8080 },
    database: { dsn: "", max_open_conns: 25, min_conns: 5 },
  });
});

test.each([
  ["encryption_key", { encryption_key: "c2VjcmV0" }],
  ["encryption_key", { encryption_key: `secret!${"A".repeat(37)}=` }],
  ["api_key", { api_key: "secret-é" }],
  ["connector_key", { api_key: "secret", connector_key: "secret" }],
  ["database.dsn", { database: { dsn: "host=db password=secret" } }],
])("a bad %s is refused without being quoted", (key, config) => {
  const [issue] = controlConfigSchema.safeParse(config).error.issues;
  expect([issue.path.join("."), issue.message]).toEqual([key, expect.not.stringContaining("secret")]);
});
