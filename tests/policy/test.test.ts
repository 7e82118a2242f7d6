import { expect, test } from "vitest";
import { rego } from "../support/admin-api.ts";
import { tempDir } from "../support/cleanup.ts";
import { runGate } from "../support/cli.ts";

const DROP = 'with input as {"query": {"type": "drop"}}';
const FILES = {
  "data.yaml": "destructive: [drop]\n",
  "lib/sql.rego": "package lib.sql\n\ndestructive if input.query.type in data.destructive\n",
  "lib/sql_test.rego": `package lib.sql\n\ntest_drop if destructive ${DROP}\n`,
  "guard.rego": rego(
    'default pre_request := {"action": "allow"}\n\npre_request := {"action": "block"} if data.lib.sql.destructive',
  ),
  "guard_test.rego": rego(
    `test_drop if {\n\tresult := pre_request ${DROP}\n\tprint("got", result.action)\n\tresult.action == "block"\n}`,
  ),
  "open.rego": rego('default pre_request := {"action": "allow"}'),
  "open_test.rego": rego(`test_drop[n] if { some n in ["a"]; pre_request.action == "allow" ${DROP} }`),
};
const run = (files, ...flags) =>
  runGate(["policy", "test", ".", ...flags], { cwd: tempDir(files), env: { GITHUB_ACTIONS: "" } });

test("each policy runs alone with its tests, and coverage names the lines that none ran", async () => {
  const [passed, short] = await Promise.all([run(FILES, "--json"), run(FILES, "--min-coverage", "80")]);
  expect(JSON.parse(passed.stdout)).toMatchObject({ ok: true, tests: { length: 3 }, coverage: { percent: 75 } });
  expect(short).toMatchObject({ code: 1, stderr: ".: coverage is 75%, and must be at least 80%\n" });
  expect(short.stdout).toContain("guard.rego: 50% (not run: 3)\n");
});

test("a failure shows the line that did not hold, and what the test printed", async () => {
  const { code, stdout, stderr } = await run({ ...FILES, "data.yaml": "destructive: []" });
  expect([code, stdout]).toEqual([1, "1 passed, 2 failed, 0 skipped\n"]);
  expect(stderr).toContain(
    'guard_test.rego:6: test_drop failed: this does not hold: result.action == "block"\n  | got allow\n',
  );
  expect(stderr).toContain("lib/sql_test.rego:3: test_drop failed");
});

test.each([
  ["no tests", {}, /no test ran/],
  ["only skipped tests", { "open_test.rego": rego("todo_test_a if true") }, /no test ran/],
  [
    "a test file with no policy",
    { "opne_test.rego": rego("test_a if true") },
    /^opne_test\.rego: there is no opne\.rego/,
  ],
  ["a test file with no test", { "open_test.rego": rego("tset_a if true") }, /^open_test\.rego: it has no test/],
  [
    "a test that does not compile",
    { "open_test.rego": rego("test_a if nowhere") },
    /^open_test\.rego:3: var nowhere is unsafe/,
  ],
])("a bundle with %s fails", async (_, files, message) => {
  expect(await run({ "open.rego": FILES["open.rego"], ...files })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  });
});
