import { rego } from "@gate/testing/admin-api";
import fc from "fast-check";
import { beforeAll, expect, test, vi } from "vitest";
import { compilePolicy } from "./compile.ts";
import { PolicySet } from "./policy-set.ts";
import { loadPolicy } from "./runtime.ts";

const block = (condition) => `pre_request := {"action": "block", "reason": "no"} if ${condition}`;
const RULES = {
  a_type: block('input.query.type == "drop"'),
  b_text: block('contains(input.query.text, "1")'),
  c_type_and_user: block('{ input.query.type == "select"; input.user.name == "bob" }'),
  d_limit: block("input.query.limit == null"),
  e_header: block('input.http.headers["x.y"] == "1"'),
  f_no_query: block("not input.query"),
  g_everything: 'pre_request := {"action": "allow", "reason": json.marshal(input)}',
  h_clock: block("time.now_ns() % 2000000 == 0"),
  i_masks:
    'post_request := {"action": "mask", "masks": [{"column": t, "strategy": "hash"} | some t in input.query.tables]}',
};

const policies = [];
beforeAll(async () => {
  for (const [name, rules] of Object.entries(RULES)) {
    const module = await loadPolicy((await compilePolicy({ name, rego: rego(rules) }, { check: false })).wasm);
    policies.push({ name, version: 1, state: "active", resources: [], stages: module.stages, module });
  }
});

const some = (fields) => fc.record(fields, { requiredKeys: [] });
const query = some({
  type: fc.constantFrom("drop", "select"),
  text: fc.constantFrom("1", "2", '" "1', "undefined"),
  limit: fc.constantFrom(null, 0, 1),
  tables: fc.subarray(["a", "b"]),
});
const facts = some({ query, http: some({ headers: some({ "x.y": fc.constantFrom("1", "2"), x: fc.constant("1") }) }) });

function ask(set, stage, name, facts, cached) {
  const session = { user: { name } };
  const input = () => Buffer.from(JSON.stringify({ ...session, ...facts }));
  const opinions = set.evaluate(stage, input, cached ? { context: set.contextOf(name), facts } : undefined);
  return opinions.map(({ policy, result }) => [policy.name, result]);
}

test("the cache never changes a verdict or a mask, nor their order", () => {
  const sets = [new PolicySet(policies, "db"), new PolicySet(policies.slice(2), "db")];
  const stages = fc.constantFrom("pre_request", "post_request");
  vi.useFakeTimers({ toFake: ["Date"] });
  fc.assert(
    fc.property(fc.constantFrom(...sets), stages, fc.constantFrom("alice", "bob"), facts, (set, stage, name, facts) => {
      vi.setSystemTime(Date.now() + 1);
      expect(ask(set, stage, name, facts, true)).toEqual(ask(set, stage, name, facts, false));
    }),
    { numRuns: 2000, seed: 10 },
  );
  vi.useRealTimers();
});

test("a policy is run again only for a change in what it reads, or after it failed", () => {
  const evaluate = vi.fn(policies[0].module.evaluate).mockImplementationOnce(() => {
    throw new Error("too slow");
  });
  const set = new PolicySet([{ ...policies[0], module: { ...policies[0].module, evaluate } }], "db");
  const actions = ["a", "b", "c"].map((text) =>
    ask(set, "pre_request", "alice", { query: { type: "select", text } }, true),
  );
  expect(actions.map((opinions) => opinions.length)).toEqual([1, 0, 0]);
  expect(evaluate).toHaveBeenCalledTimes(2);
});
