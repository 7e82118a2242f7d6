import { rego } from "@gate/testing/admin-api";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compilePolicy } from "../compile.ts";
import { loadPolicy } from "../runtime.ts";

const library = { "lib/l.rego": "package lib.l\n\nimport input.b as bee\n\none := bee.a\n\ntwo := input.c.c\n" };

async function load(rules) {
  return loadPolicy((await compilePolicy({ name: "p", rego: rego(rules), library }, { check: false })).wasm);
}

const CASES = [
  ["session := input.a.b\nsession := input.a.b if input.b.c.a\nunused := input.c", ["a.b", "b.c.a"]],
  ["session := 1 if input.a.a\nelse := 2 if not input.a.b\nelse := input.c.a", ["a.a", "a.b", "c.a"]],
  ["session := y if { x := input.a; y := x.b }", ["a.b"]],
  ["session := 1 if { x := input.a; not x.b }", ["a"]],
  ["session := 1 if { x := input; not x.b.c }", [""]],
  ["f(x) := x.b\nsession := f(input.a)", ["a"]],
  ["f(x) := 1 if not x.b\nsession := f(input)", [""]],
  ["session := data.lib.l.one", ["b.a"]],
  ["session := data.lib.l[input.a.a]", ["a.a", "b.a", "c.c"]],
  ["session := x if { x := data.lib.l.one with input.b as input.c }", ["b.a", "c"]],
  ["session := [x, input.a.a] if { x := data.lib.l.two with input as input.b }", ["a.a", "b", "c.c"]],
  ["session := count([p | walk(input.a, [p, _])])", ["a"]],
  ['session := object.get(input, ["a", "b"], 0)', [""]],
  ["session := input.a[input.b.b].c", ["a", "b.b"]],
  ["session := {k | input[k].a}", [""]],
  ["session := 1 if every x in input.a.b { x != input.c.a }", ["a.b", "c.a"]],
  ['session := x if { {"a": x} = input.b }', ["b"]],
  ['session := [input.a["b.c"], $"{input.c.b}"]', ["a", "c.b"]],
  ["session := 1", []],
];

const key = fc.constantFrom("a", "b", "c");
const leaf = fc.constantFrom("a", "b", "one", "two", false, 1, null, [1]);
const objectOf = (value) => fc.dictionary(key, value, { noNullPrototype: true, size: "max", maxKeys: 3 });
const document = objectOf(fc.oneof(leaf, objectOf(fc.oneof(leaf, objectOf(leaf))), objectOf(leaf)));
const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** `other`, changed as little as possible to agree with `original` at `path`. */
function agreeing(other, original, [first, ...rest]) {
  if (first === undefined) return original;
  const inner = agreeing(
    isObject(other) ? other[first] : undefined,
    isObject(original) ? original[first] : undefined,
    rest,
  );
  return inner === undefined && !isObject(other) ? other : { ...(isObject(other) ? other : {}), [first]: inner };
}

test.concurrent.each(CASES)("%j depends on %j and nothing else", async (rules, reads) => {
  const policy = await load(rules);
  expect(policy.reads).toEqual(reads);
  const evaluate = (input) => policy.evaluate("session", Buffer.from(JSON.stringify(input)));
  fc.assert(
    fc.property(document, document, (one, other) => {
      const twin = policy.reads.reduce((sofar, path) => agreeing(sofar, one, path ? path.split(".") : []), other);
      expect(evaluate(twin)).toEqual(evaluate(one));
    }),
    { numRuns: 500, seed: 7 },
  );
});

test("a policy says whether it reads the clock, which a replay can set", async () => {
  const [timed, plain] = await Promise.all([load("session := time.now_ns()"), load("session := time.date(0)")]);
  expect([timed.readsClock, plain.readsClock]).toEqual([true, false]);
  expect(timed.evaluate("session", Buffer.from("{}"), { now: 5 })).toBe(5e6);
  expect(timed.evaluate("session", Buffer.from("{}"))).toBeGreaterThan(1e18);
});
