import { rego } from "@gate/testing/admin-api";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { GateError } from "../errors.ts";
import { compilePolicy } from "./compile.ts";
import { instantiate } from "./instance.ts";
import { loadPolicy } from "./runtime.ts";
import { startMeter } from "./time-limit.ts";
import { withFuel } from "./wasm/fuel.ts";

const RULES = `session := input.echo

session := [time.now_ns(), time.now_ns()] if input.now

session := time.clock([0, input.zone])

session := sprintf(input.format, [1])

session := count(concat("", [input.chunk | some _ in numbers.range(1, input.copies)])) if input.chunk

pre_request := 1 if input.torn

pre_request := 2 if input.torn

pre_request := crypto.sha256(input.text) if regex.match("^[a-z]+$", input.text)`;

const { wasm } = await compilePolicy({ name: "rules", rego: rego(RULES) }, { check: false });
const policy = await loadPolicy(wasm);
const evaluate = (stage, input) => policy.evaluate(stage, Buffer.from(JSON.stringify(input)));

test("a rule with no value, and a stage that is not defined, are undefined", () => {
  expect(policy.stages).toEqual(["session", "pre_request"]);
  expect(evaluate("session", {})).toBeUndefined();
  expect(evaluate("post_request", {})).toBeUndefined();
  expect([null, false].map((echo) => evaluate("session", { echo }))).toEqual([null, false]);
});

test("any text comes back as it went in", () => {
  fc.assert(
    fc.property(fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: "binary-ascii" })), (text) => {
      expect(evaluate("session", { echo: [text] })).toEqual([text]);
    }),
    { numRuns: 2000 },
  );
});

test("an input of many megabytes is read, and a small one after it", () => {
  const echo = "é日😀\n".repeat(3_000_000);
  expect(evaluate("session", { echo }) === echo).toBe(true);
  expect(evaluate("session", { echo: 1 })).toBe(1);
});

test("two values for one rule throw, and the policy works afterwards, however often", () => {
  for (let round = 0; round < 500; round++) {
    expect(() => evaluate("pre_request", { torn: true })).toThrow(/^line \d+: two rules give different values$/);
  }
  expect(evaluate("session", { echo: "fine" })).toBe("fine");
});

test("what Gate cannot answer as OPA would throws, and is never undefined", () => {
  expect(() => evaluate("session", { zone: "Europe/Berln" })).toThrow(/unknown time zone "Europe\/Berln"/);
  expect(() => evaluate("session", { format: "%#v" })).toThrow(/sprintf does not support %#v/);
});

test.each([
  ["cut short", '{"echo": '],
  ["with half a character", '{"echo": "\\ud800"}'],
  ["nested without end", `{"echo": ${"[".repeat(1e6)}${"]".repeat(1e6)}}`],
])("input %s throws, and is not taken for no input", (_, json) => {
  expect(() => policy.evaluate("session", Buffer.from(json))).toThrow(GateError);
  expect(evaluate("session", { echo: 1 })).toBe(1);
});

test("memory has a maximum", () => {
  expect(() => evaluate("session", { chunk: "x".repeat(2 ** 20), copies: 600 })).toThrow(/more than 512 MiB/);
  expect(evaluate("session", { chunk: "x", copies: 600 })).toBe(600);
});

test("the clock is read once for each evaluation", () => {
  const clock = vi.spyOn(Date, "now").mockReturnValueOnce(1000).mockReturnValueOnce(2000);
  const readings = [evaluate("session", { now: true }), evaluate("session", { now: true })];
  clock.mockRestore();
  expect(readings).toEqual([
    [1e9, 1e9],
    [2e9, 2e9],
  ]);
});

test("an instance's memory does not grow with use", async () => {
  const instance = instantiate(await WebAssembly.compile(withFuel(wasm)));
  startMeter(Number.POSITIVE_INFINITY);
  const call = () => instance.evaluate(instance.entrypoints["formal/v2/pre_request"], Buffer.from('{"text": "abc"}'));
  expect(call()).toContain("ba7816bf");
  const before = instance.memoryBytes;
  for (let round = 0; round < 30_000; round++) call();
  expect(instance.memoryBytes).toBe(before);
});

test("bytes that are no policy, and a policy that needs an unknown built-in, are refused", async () => {
  await expect(loadPolicy(Buffer.from("text"))).rejects.toThrow(/not a compiled policy/);
  const fromNewerGate = Buffer.from(
    Buffer.from(wasm).toString("latin1").replaceAll("crypto.sha256", "crypto.sha999"),
    "latin1",
  );
  await expect(loadPolicy(fromNewerGate)).rejects.toThrow(/calls crypto\.sha999, which this version of Gate lacks/);
});
