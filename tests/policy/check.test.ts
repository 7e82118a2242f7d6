import { existsSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { rego } from "../support/admin-api.ts";
import { tempDir } from "../support/cleanup.ts";
import { runGate } from "../support/cli.ts";

const GOOD = rego('session := {"action": "allow"}');
const TYPO = rego('session := {"action": "block"} if input.user.nmae');
const policy = (cwd, args, env = {}) => runGate(["policy", ...args], { cwd, env: { GITHUB_ACTIONS: "", ...env } });

test("check reports every problem of every bundle, by its path from here", async () => {
  const cwd = tempDir({
    "bad/a.rego": rego("session := }"),
    "bad/b.rego": TYPO,
    "bad/c\x1b[2J.txt": "",
    "one.rego": GOOD,
  });
  const { code, stdout, stderr } = await policy(cwd, ["check", "bad", "one.rego", "gone\x1b.rego"]);
  expect([code, stdout]).toEqual([1, "one.rego: ok (session)\n"]);
  expect(stderr).toMatch(
    /^bad\/a\.rego:3: .*\nbad\/b\.rego:3: input\.user\.nmae.*\ngone\\u001b\.rego: .*no such file.*\n3 problems\n$/,
  );
});

test("check --json gives results and errors as JSON", async () => {
  const cwd = tempDir({ "a.rego": GOOD, "empty/readme.txt": "" });
  const passed = await policy(cwd, ["check", "--json", "a.rego"]);
  expect(JSON.parse(passed.stdout)).toMatchObject({
    ok: true,
    policies: [{ file: "a.rego", state: "active", stages: ["session"] }],
  });
  const failed = await policy(cwd, ["check", "--json", "empty"]);
  expect([failed.code, JSON.parse(failed.stdout).error.code]).toEqual([1, "not_found"]);
});

test("in GitHub Actions a problem is an annotation, with its path from the repository's root", async () => {
  const root = tempDir({ "a,b:c/p.rego": rego('session := {"action": "100%\\n::stop"}') });
  const { stdout } = await policy(join(root, "a,b:c"), ["check", "."], {
    GITHUB_ACTIONS: "true",
    GITHUB_WORKSPACE: root,
  });
  expect(stdout).toMatch(/^::error file=a%2Cb%3Ac\/p\.rego,line=3::session\.action is "100%25\\n::stop".*\n$/);
});

test("build gives the same archive for the same text, and none for a broken bundle", async () => {
  const cwd = tempDir({
    "unix/a.rego": GOOD,
    "windows/a.rego": `\uFEFF${GOOD.replaceAll("\n", "\r\n")}`,
    "bad/a.rego": TYPO,
  });
  utimesSync(join(cwd, "unix/a.rego"), 1, 1);
  const outcomes = await Promise.all(
    ["unix", "windows", "bad"].map((name) => policy(cwd, ["build", name, "-o", `out/${name}.tar.gz`])),
  );
  expect(outcomes.map(({ code }) => code)).toEqual([0, 0, 1]);
  expect(readFileSync(join(cwd, "out/unix.tar.gz"))).toEqual(readFileSync(join(cwd, "out/windows.tar.gz")));
  expect(existsSync(join(cwd, "out/bad.tar.gz"))).toBe(false);
  expect((await policy(cwd, ["check", "out/unix.tar.gz"])).stdout).toBe("out/unix.tar.gz/a.rego: ok (session)\n");
});

test.runIf(process.platform === "linux" && process.arch === "x64")(
  "with no OPA installed, the npm package's compiles",
  async () => {
    const cwd = tempDir({ "a.rego": GOOD });
    const outcome = await policy(cwd, ["check", "a.rego"], { PATH: "", GATE_OPA_BIN: "", XDG_CACHE_HOME: cwd });
    expect(outcome).toMatchObject({ code: 0, stdout: "a.rego: ok (session)\n" });
    expect(existsSync(join(cwd, "gate"))).toBe(false);
  },
);
