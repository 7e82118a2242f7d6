import { expect, test } from "vitest";
import { Allowances } from "./allowances.ts";

test("an allowance gives its burst, then one at its rate, and keeps keys apart", () => {
  let now = 0;
  const allowances = new Allowances({ burst: 2, everyMs: 100 }, () => now);
  const take = (count: number) => Array.from({ length: count }, () => allowances.take("a"));
  expect([...take(3), allowances.take("b")]).toEqual([true, true, false, true]);
  now = 100;
  expect(take(2)).toEqual([true, false]);
  allowances.giveBack("a");
  expect(take(2)).toEqual([true, false]);
  now = 10_000;
  expect(take(3)).toEqual([true, true, false]);
});
