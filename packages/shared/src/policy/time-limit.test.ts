import { rego } from "@gate/testing/admin-api";
import { expect, test, vi } from "vitest";
import { compilePolicy } from "./compile.ts";
import { loadPolicy } from "./runtime.ts";
import { checkTime, startMeter, TimeAllowance } from "./time-limit.ts";

const doubling = Array.from({ length: 60 }, (_, level) => `f${level}(x) if { f${level + 1}(x); f${level + 1}(x) }`);
const RULES = `${doubling.join("\n")}
f60(x) if x
session := 1 if f0(input.calls)
session := 1 if { some a in input.loops; some b in input.loops; some c in input.loops; c == "never" }
session := count(numbers.range(1, input.range))
session := regex.match(input.inside, input.text)
session := regex.replace(input.text, input.outside, "")
session := count(indexof_n(input.text, input.part))
session := count(sprintf(input.format, [input.text]))
session := [input.text | some _ in numbers.range(1, input.copies)] if input.copies
session := [contains(lower(input.sql), "drop"), count(crypto.sha256(input.sql))]
session := input.echo`;

const { wasm } = await compilePolicy({ name: "p", rego: rego(RULES) }, { check: false });
const evaluate = (policy, input) => policy.evaluate("session", Buffer.from(JSON.stringify(input)));
const loops = Array.from({ length: 5000 }, (_, index) => index);
const text = Array.from({ length: 30_000 }, (_, index) => index.toString(2)).join("");
const hardPattern = `${"[01]*1[01]{999}".repeat(8)}[^01]`;

test.each([
  ["nested loops", { loops }, /ran for more than 50\d ms$/],
  ["calls that double with no loop", { calls: true }, /ran for more than/],
  ["a huge range", { range: 1e12 }, /ran for more than|512 MiB/],
  ["a hard pattern in the module", { text, inside: hardPattern }, /ran for more than/],
  ["a hard pattern in the host", { text, outside: hardPattern }, /ran for more than/],
  ["a quadratic search in the host", { text: "a".repeat(2e6), part: `${"a".repeat(1e6)}b` }, /ran for more than/],
  ["a huge format", { format: "%[1]s".repeat(4000), text: "a".repeat(2 ** 21) }, /sprintf gives at most 32 MiB/],
  ["a huge argument", { text: "a".repeat(2 ** 24), part: "b" }, /indexof_n takes at most 16 MiB/],
  ["a huge result", { text: "a".repeat(2 ** 20), copies: 7 }, /result is larger than 6 MiB/],
])("%s is stopped, and the policy still decides other requests", async (_, input, reason) => {
  const policy = await loadPolicy(wasm);
  expect(() => evaluate(policy, input)).toThrow(reason);
  expect(evaluate(policy, { echo: 1 })).toBe(1);
});

test("an ordinary policy decides a statement of 64 MiB", async () => {
  expect(evaluate(await loadPolicy(wasm), { sql: `${"x".repeat(2 ** 26)} DROP` })).toEqual([true, 64]);
});

test("a policy that was stopped is stopped sooner, until it has regained its time", async () => {
  const policy = await loadPolicy(wasm);
  expect(() => evaluate(policy, { calls: true })).toThrow(/500 ms$/);
  expect(() => evaluate(policy, { calls: true })).toThrow(/its limit since it was last stopped$/);

  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  const allowance = new TimeAllowance();
  allowance.useUp();
  const limits = [0, 1000, 60_000].map((now) => clock.mockReturnValue(now) && allowance.limitFor(0));
  clock.mockRestore();
  expect(limits).toEqual([1, 50, 500]);
});

test("time in which the process did not run does not count", () => {
  const clock = vi.spyOn(performance, "now");
  startMeter(500);
  for (const now of [0, 1, 60_000]) {
    clock.mockReturnValue(now);
    expect(checkTime).not.toThrow();
  }
  clock.mockRestore();
});
