// biome-ignore-all lint/suspicious/noTemplateCurlyInString: this is the syntax under test
import { tempFile } from "@gate/testing/cleanup";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { z } from "zod";
import { duration, loggingSettings, port, tlsSettings } from "./fields.ts";
import { loadConfig } from "./load.ts";

const schema = z.strictObject({
  secret: z.string().default(""),
  timeout: duration.prefault("1s"),
  hosts: z.array(z.strictObject({ name: z.string(), port })).default([]),
  tls: tlsSettings,
  logging: loggingSettings,
});

const load = (yaml) => loadConfig(tempFile("gate.yaml", yaml), schema);
const problem = (yaml) =>
  load(yaml).then(
    () => "accepted",
    (error) => error.message.replace(/\S*\/gate\.yaml/g, "gate.yaml"),
  );

afterEach(() => vi.unstubAllEnvs());

test("a file of comments, and a key with nothing after it, give the defaults", async () => {
  expect(await load("# nothing\n")).toEqual(schema.parse({}));
  expect(await load("tls:\n  # enabled: true\nhosts:\n")).toEqual(schema.parse({}));
});

test("a variable arrives unchanged, whatever it holds", async () => {
  const file = tempFile("gate.yaml", "secret: ${SECRET}");
  const values = fc.oneof(fc.string(), fc.constantFrom("a: b\n#c", "${OTHER}", "$${x", "007", "true", "$&", "é😀"));
  await fc.assert(
    fc.asyncProperty(values, async (value) => {
      vi.stubEnv("SECRET", value);
      expect((await loadConfig(file, schema)).secret).toBe(value);
    }),
  );
});

test("a default serves an unset or empty variable, and $${ is literal", async () => {
  vi.stubEnv("EMPTY", "");
  expect((await load("secret: ${UNSET:-a:-b}/${EMPTY:-c}/${UNSET}/$${UNSET}/$5/${constructor}")).secret).toBe(
    "a:-b/c//${UNSET}/$5/",
  );
});

test("the schema decides whether a value is a number, a boolean or text", async () => {
  vi.stubEnv("PORT", "5432");
  const config = await load('secret: 007\ntls: { enabled: "${TLS:-true}" }\nhosts:\n  - name: 1.10\n    port: ${PORT}');
  expect(config).toMatchObject({ secret: "007", tls: { enabled: true }, hosts: [{ name: "1.10", port: 5432 }] });
});

test("anchors and merges work", async () => {
  const { hosts } = await load("hosts:\n  - &first { name: a, port: 1 }\n  - { <<: *first, name: b }");
  expect(hosts[1]).toEqual({ name: "b", port: 1 });
});

test("every problem is named with its file, line and key", async () => {
  const yaml =
    "timeout: 30\nhosts:\n  - name: a\n    port: ${NO_PORT}\n  - port: 1\nlogging:\n  levle: info\n  format: xml\n";
  expect((await problem(yaml)).split("\n")).toEqual([
    "gate.yaml:1: timeout: expected a duration such as 500ms, 30s, 1h30m or 7d",
    "gate.yaml:4: hosts[0].port: expected a port from 1 to 65535 (not set in the environment: NO_PORT)",
    "gate.yaml:5: hosts[1].name: is required",
    "gate.yaml:7: logging.levle: unknown key",
    'gate.yaml:8: logging.format: expected one of "json"|"text"',
  ]);
});

test("a key is named once, with its first problem", async () => {
  const strict = z.strictObject({ count: z.number().min(1).multipleOf(2) });
  await expect(loadConfig(tempFile("gate.yaml", "count: -1"), strict)).rejects.toThrow(
    /gate\.yaml:1: count: expected number to be >=1$/,
  );
});

test.each([
  ['\nsecret: "hunter2\\q"', /:2: .*backslash/],
  ["\nsecret: !hunter2", /:2: .*starts with "!"/],
  ["\nsecret: *hunter2", /:2: .*starts with "\*"/],
  ["\nsecret: @hunter2", /:2: .*reserved character/],
  ["\nsecret: hunter2: x", /:2: .*single quotes/],
  ["secret: hunter2\nsecret: hunter2", /:2: .*set twice/],
  ["tls:\n\tkey_file: hunter2", /:2: .*tabs/],
  ["\nsecret: hunter2${", /:2: secret: write a variable as/],
  ["\nsecret: ${A:-${hunter2}}", /:2: secret: write a variable as/],
  ["\ntls: {key_file:hunter2}", /:2: tls\.key_file:…: unknown key/],
  ["\ntimeout: hunter2", /:2: timeout: expected a duration/],
  ["secret:\u00A0hunter2\ntls: {}", /:1: .*no-break space/],
  ["\n", /gate\.yaml is empty/],
  ["hunter2", /:1: expected `key: value` lines/],
  ["secret: &hunter2 [*hunter2]", /:1: secret: nested too deeply/],
  ["__proto__: { secret: hunter2 }", /:1: __proto__: unknown key/],
])("%j is refused without showing the value", async (yaml, expected) => {
  const message = await problem(yaml);
  expect(message).toMatch(expected);
  expect(message).not.toContain("hunter2");
});
