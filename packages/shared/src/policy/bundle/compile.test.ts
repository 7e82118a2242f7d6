import { rego } from "@gate/testing/admin-api";
import { expect, test } from "vitest";
import { loadPolicy } from "../runtime.ts";
import { compileBundle } from "./compile.ts";

const FILES = {
  "data.yaml": "sql: {destructive: [drop], other: 1}\nunused: 1\n",
  "lib/sql.rego": "package lib.sql\n\ndestructive if input.query.type in data.sql.destructive\n",
  "guard.rego": rego('pre_request := {"action": "block"} if data.lib.sql.destructive'),
};
const ALLOW = rego('session := {"action": "allow"}');
const [guard] = await compileBundle(FILES);
const known = async () => guard;
const withHeader = (header) => ({ "p.rego": `${header}\n${ALLOW}` });

test("a policy runs with its modules and data", async () => {
  expect(guard).toMatchObject({
    name: "guard",
    file: "guard.rego",
    state: "active",
    resources: [],
    stages: ["pre_request"],
  });
  const policy = await loadPolicy(guard.wasm);
  const verdicts = ["drop", "select"].map((type) =>
    policy.evaluate("pre_request", Buffer.from(JSON.stringify({ query: { type } }))),
  );
  expect(verdicts).toEqual([{ action: "block" }, undefined]);
});

test("its digest changes with what it uses, and with nothing else", async () => {
  const { "data.yaml": _, ...rest } = FILES;
  const [same] = await compileBundle({
    ...rest,
    "data.json": '\uFEFF{"sql": {"other": 2, "destructive": ["drop"]}}\r\n',
    "lib/a.rego": 'package lib.a\n\nx if { some y in ["z"]; input.user.name == y }\n',
    "guard_test.rego": rego("test_x if true"),
  });
  const [changed] = await compileBundle({ ...FILES, "data.yaml": "sql: {destructive: [alter]}" });
  expect([same.digest === guard.digest, changed.digest === guard.digest]).toEqual([true, false]);
});

test("a known source is not compiled again, and tests are no part of it", async () => {
  const asked = [];
  const remembering = async (digest) => asked.push(digest) && { ...guard, digest: "kept" };
  const [again] = await compileBundle({ ...FILES, "guard_test.rego": "" }, { known: remembering });
  expect([asked, again.digest]).toEqual([[guard.sourceDigest], "kept"]);
});

test("the problems of all files are reported, each once", async () => {
  const error = await compileBundle({
    "a.rego": ALLOW,
    "b.rego": ALLOW,
    "z.rego": rego("session := {"),
    "lib/l.rego": "package l\n\nx if input.usr",
  }).catch((e) => e);
  expect(error.code).toBe("invalid_argument");
  expect(error.problems.map(({ file }) => file)).toEqual(["lib/l.rego", "z.rego"]);
  expect(error.message).toMatch(/^lib\/l\.rego:3: .*\nz\.rego:\d+: .*$/);
});

test.each([
  ["# METADATA\n# custom:\n#   state: dry_run\n#   owner: me\n#   resources:\n#   - b\n#   - a", "dry_run", ["a", "b"]],
  ["# A licence.\n\n#METADATA\r\n# custom: {state: draft}\r\n", "draft", []],
  ["# METADATA\n# title: state of the art", "active", []],
])("settings come from %j", async (header, state, resources) => {
  expect(await compileBundle(withHeader(header), { known })).toMatchObject([{ state, resources }]);
});

test.each([
  [withHeader("# METADATA\n# custom:\n#   state: dryrun"), /^p\.rego:3: the state is "dryrun"/],
  [withHeader("# METADATA\n# custom:\n#   staet: active"), /^p\.rego:3: custom has no setting staet; write state/],
  [withHeader("# METADATA\n# custom:\n#   resource: [a]"), /write resources/],
  [withHeader("# METADATA\n# custom:\n#   mode: dry_run"), /write state/],
  [withHeader("# METADATA\n# custom:\n#   resources: a"), /resources is a list/],
  [withHeader("# METADATA\n# custom:\n# state: dry_run"), /^p\.rego:3: state would not apply here/],
  [withHeader("# METADATA\n# Custom: {state: draft}"), /write custom/],
  [withHeader("# METADATA\n# custom: {state: ["), /^p\.rego:2: it is not valid YAML/],
  [withHeader("# metadata\n# custom:\n#   state: dry_run"), /^p\.rego:3: this would not apply/],
  [withHeader("# METADATA\n\n# custom:\n#   resources:\n#   - a"), /^p\.rego:3: this would not apply/],
  [{ "p.rego": rego("# METADATA\n# custom: {state: dry_run}\nsession := 1") }, /^p\.rego:4: this would not apply/],
  [{ "../a.rego": ALLOW }, /must lie inside the bundle/],
  [{ "lib/a:b.rego": "" }, /a colon/],
  [{ "my policy.rego": ALLOW }, /named after its file/],
  [{ "a.rego": ALLOW, "A.rego": ALLOW }, /only in letter case/],
  [{ "load_test.rego": ALLOW }, /^load_test\.rego:3: .*would not be enforced/],
  [Object.fromEntries(Array.from({ length: 201 }, (_, index) => [`p${index}.rego`, ""])), /at most 200 policies/],
  [{ "data.yaml": "a: 1\na: 2" }, /^data\.yaml:2: .*the key a is there twice/],
  [{ "data.yaml": "a: 1\n---\nb: 2" }, /several documents/],
  [{ "data.yaml": "a: 1\nb:\u00A02\nc: 3" }, /^data\.yaml:2: .*no-break space/],
  [{ "data.yaml": "```yaml\na: 1\n```" }, /^data\.yaml:1: .*code fence/],
  [{ "data.json": '{"a": 1,}' }, /no comma before a closing bracket/],
  [{ "data.yaml": "caps:\n\u00A0\u00A0rows: 5" }, /^data\.yaml:2: .*no-break space/],
  [{ "data.yaml": "masks:\n  - column:\u00A0ssn" }, /^data\.yaml:2: .*no-break space/],
  [{ "data.yaml": "- a" }, /data is a mapping/],
  [{ "data.yaml": "a: &a [*a]" }, /nested more than 64/],
  [{ "data.yaml": "id: 12345678901234567890" }, /data\.id cannot be kept exactly/],
  [{ "data.json": '{\n"a": 1,\n}' }, /^data\.json:3: it is not valid JSON/],
  [{ "data.json": '{"a": 1}', "data.yaml": "a: 2" }, /data\.a is set in another data file too/],
])("faulty bundle %# is refused, with the place", async (files, message) => {
  await expect(compileBundle(files, { known })).rejects.toThrow(message);
});
