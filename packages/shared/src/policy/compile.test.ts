import { createHash } from "node:crypto";
import { rego } from "@gate/testing/admin-api";
import { expect, test } from "vitest";
import { connectorCapabilities, SUPPORTED_BUILTINS } from "./capabilities.ts";
import { compilePolicy } from "./compile.ts";
import { loadPolicy } from "./runtime.ts";

const ALLOW = '{"action": "allow"}';

test("a policy compiles to the same module under any name and line ending", async () => {
  const source = rego(`default post_request := ${ALLOW}\n\nsession.action := "allow"\n\nhelper := 1`);
  const compiled = await compilePolicy({ name: "a", rego: source });
  expect(compiled.stages).toEqual(["session", "post_request"]);
  expect(compiled.digest).toBe(createHash("sha256").update(compiled.wasm).digest("hex"));
  const again = await compilePolicy({ name: "../--b", rego: `\uFEFF${source.replaceAll("\n", "\r\n")}` });
  expect(again.digest).toBe(compiled.digest);
});

test.each([
  ["bad syntax", rego("session := 1\n\npre_request := }"), /^bad\.rego:5: unexpected/],
  ["an unbound variable", rego("session := 1\n\npre_request := x"), /^bad\.rego:5: var x is unsafe/],
  ["a wrong type", rego("session := upper(1)"), /^bad\.rego:3: upper: invalid argument.*want: \(string/],
  [
    "a built-in that connectors lack",
    rego("session := opa.runtime()"),
    /^bad\.rego:3: the built-in opa\.runtime is not available/,
  ],
  ["a misspelt function", rego('session := uper("a")'), /^bad\.rego:3: undefined function uper/],
  ["Rego v0", rego(`session = ${ALLOW} { true }`), /^bad\.rego:3: `if` keyword is required/],
  [
    "a wrong package",
    `# note\npackage other\n\nsession := ${ALLOW}`,
    /^bad\.rego:2: the package is other, and must be formal\.v2/,
  ],
  ["no stage", rego(`prerequest := ${ALLOW}`), /defines no stage.*session, pre_request, post_request/],
  ["a stage that is a function", rego("session(x) := x"), /^bad\.rego:3: session must be one value/],
  ["a stage that is a set", rego(`pre_request contains ${ALLOW}`), /^bad\.rego:3: pre_request must be one value/],
  ["nothing but a comment", "# soon\n", /the policy is empty/],
])("%s is refused, with the place", async (_, source, message) => {
  await expect(compilePolicy({ name: "bad", rego: source })).rejects.toMatchObject({
    code: "invalid_argument",
    message: expect.stringMatching(message),
  });
});

test("a policy past the size or the time limit is refused", async () => {
  await expect(compilePolicy({ name: "big", rego: "#".repeat(2 ** 20 + 1) })).rejects.toMatchObject({
    code: "too_large",
  });
  await expect(compilePolicy({ name: "slow", rego: rego(`session := ${ALLOW}`) }, { limitMs: 1 })).rejects.toThrow(
    /did not compile within/,
  );
});

test("every built-in that the compiler accepts is one that the runtime has", async () => {
  const { builtins } = JSON.parse((await connectorCapabilities()).json);
  expect(builtins.map(({ name }) => name).sort()).toEqual([...SUPPORTED_BUILTINS].sort());
  const calls = builtins
    .filter(({ name, infix }) => !infix && !/^(internal\.|print$)/.test(name))
    .map(
      ({ name, decl }) =>
        `session["${name}"] := ${name}(${(decl.args ?? []).map((_, index) => `input[${index}]`).join(", ")})`,
    );
  const { wasm } = await compilePolicy({ name: "all", rego: rego(calls.join("\n")) }, { check: false });
  expect((await loadPolicy(wasm)).stages).toEqual(["session"]);
});
