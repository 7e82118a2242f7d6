import { expect } from "vitest";
import { MARKER } from "../postgres/shop.ts";
import { outcomes, SHOP, textOf } from "./shop.ts";

/** What the statements give without Gate, and then to the masked user. DDL cannot be rolled back, so the shop is made anew after it. */
async function bothWays(gate, statements, shop) {
  const isLasting = /\b(?:create (?!temporary)|alter|rename|drop|lock|analyze table)\b/.test(String(statements));
  const results = [];
  for (const login of [gate.upstream, gate.masked]) {
    results.push(await outcomes(login, statements));
    if (isLasting) await gate.server.createDatabase("shopdb", shop);
  }
  return results;
}

export async function expectHidden(gate, statements, { shop = SHOP, mustLeak = true } = {}) {
  const [direct, seen] = (await bothWays(gate, statements, shop)).map(textOf);
  if (mustLeak) expect(direct, "the case must leak without Gate").toMatch(MARKER);
  expect(seen).not.toMatch(MARKER);
  expect(seen).not.toMatch(/Gate failed|invalid MySQL packet/);
}

/** Returns that result. */
export async function expectSame(gate, statements, { shop = SHOP } = {}) {
  const [direct, seen] = await bothWays(gate, statements, shop);
  expect(seen).toEqual(direct);
  return direct;
}
