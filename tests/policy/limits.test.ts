import { beforeAll, expect, test } from "vitest";
import { rego } from "../support/admin-api.ts";
import { startGate } from "../support/gate.ts";
import { connect } from "../support/postgres.ts";

const RUNAWAY = `pre_request := {"action": "block"} if {
	input.user.name == "unlucky"
	steps := numbers.range(1, 3000)
	some a in steps; some b in steps; some c in steps
	c == input.query.limit
}`;

let gate: Awaited<ReturnType<typeof startGate>>;
beforeAll(async () => {
  gate = await startGate();
});

test("a runaway policy blocks the requests that meet it, and other sessions are served meanwhile", async () => {
  await gate.api.addPolicy("runaway", RUNAWAY);
  const [unlucky, other] = [await connect(await gate.addUser("unlucky")), await connect(await gate.addUser("other"))];
  const limits: number[] = [];
  for (let round = 0; round < 30; round++) {
    const [refusal, answer] = await Promise.all([
      unlucky.query("select 1").catch((error) => error),
      other.query("select 2 as n"),
    ]);
    expect(answer.rows).toEqual([{ n: 2 }]);
    expect(refusal.message).toMatch(/policy runaway failed.*it ran for more than \d+ ms/);
    limits.push(Number(/(\d+) ms/.exec(refusal.message)?.[1]));
  }
  expect(limits[0]).toBe(500);
  expect(Math.min(...limits)).toBeLessThan(500);

  await gate.api.apply("PATCH", "policies/runaway", { state: "dry_run" });
  expect((await unlucky.query("select 1 as n")).rows).toEqual([{ n: 1 }]);
});

test.each([
  ['pre_request := {"action": "block"} if input.query.tpye == "drop"', /odd\.rego:3: input\.query\.tpye/],
  ['pre_request := {"action": "explode"}', /odd\.rego:3: pre_request\.action is "explode"/],
])("the API refuses %s on save", async (rules, message) => {
  const { status, body } = await gate.api.request("POST", "policies", { name: "odd", rego: rego(rules) });
  expect([status, body.error.message]).toEqual([400, expect.stringMatching(message)]);
});

test("a result that is malformed only at run time is saved, and blocks", async () => {
  await gate.api.addPolicy("computed", 'pre_request := {"action": input.user.name} if input.user.name == "explode"');
  const client = await connect(await gate.addUser("explode"));
  await expect(client.query("select 1")).rejects.toThrow(/policy computed failed.*unknown result/);
});
