import { randomUUID } from "node:crypto";
import { appendFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { create } from "@bufbuild/protobuf";
import { UsageTallySchema } from "@gate/shared/gen/gate/v1/connector_pb";
import { tempDir } from "@gate/testing/cleanup";
import fc from "fast-check";
import { pino } from "pino";
import { expect, test } from "vitest";
import { Ledger } from "./ledger.ts";

const grantId = randomUUID();
const MAX = { queries: Infinity, bytes: Infinity };
const open = (folder: string) => new Ledger(folder, pino({ enabled: false }));

test("tallies add up to the largest of each run, in any order and however often they come", () => {
  const folder = tempDir();
  const heard = fc.array(fc.record({ runId: fc.constantFrom("a", "b", "c"), queries: fc.bigInt(0n, 1000n) }));
  const property = fc.property(heard, (tallies) => {
    const ledger = open(folder);
    const messages = tallies.map((tally) => create(UsageTallySchema, { grantId, ...tally }));
    ledger.learn([...messages, ...messages.toReversed()]);
    const largest = (run) =>
      Math.max(0, ...tallies.filter(({ runId }) => runId === run).map((one) => Number(one.queries)));
    expect(ledger.quotaOf(grantId, MAX).used.queries).toBe(largest("a") + largest("b") + largest("c"));
  });
  fc.assert(property, { seed: 1 });
});

test("what is spent while a report is on its way stays to be reported", () => {
  const ledger = open(tempDir());
  const quota = ledger.quotaOf(grantId, MAX);
  quota.spendQueries(1);
  const sent = ledger.unreported(10);
  quota.spendQueries(1);
  ledger.reported(sent);
  expect(ledger.unreported(10)).toMatchObject([{ queries: 2 }]);
  ledger.reported(ledger.unreported(10));
  expect(ledger.hasUnreported).toBe(false);
});

test("the journal stays small, and outlasts restarts and a line that was cut short", () => {
  const folder = tempDir();
  const path = join(folder, "usage.v1.jsonl");
  const quota = open(folder).quotaOf(grantId, MAX);
  for (let n = 0; n < 30_000; n++) quota.spendQueries(1);
  expect(statSync(path).size).toBeLessThan(1_100_000);
  appendFileSync(path, '{"grantId":"');
  open(folder).quotaOf(grantId, MAX).spendQueries(1);
  expect(open(folder).quotaOf(grantId, MAX).used.queries).toBe(30_001);
});
