import { expect, test } from "vitest";
import { Directory } from "./directory.ts";

const policy = (name, resources) => ({ name, version: 1, state: "active", resources, stages: [], module: {} });
const [everywhere, onShop] = [policy("everywhere", []), policy("on-shop", ["shop"])];
const resources = [{ name: "shop" }, { name: "crm" }];
const directory = (policies, previous?, maskKey?) =>
  new Directory({ version: 1, maskKey, resources, identities: [], grants: [], policies }, previous);

test("a resource keeps its policy set until one of its own policies changes", () => {
  const first = directory([everywhere, onShop]);
  const [shop, crm] = [first.policiesFor("shop"), first.policiesFor("crm")];
  const unchanged = directory([everywhere, onShop], directory([everywhere, onShop], first));
  expect(unchanged.policiesFor("shop")).toBe(shop);

  const changed = directory([everywhere, { ...onShop, version: 2 }], unchanged);
  expect(changed.policiesFor("shop")).not.toBe(shop);
  expect(changed.policiesFor("crm")).toBe(crm);
  expect(directory([], changed).policiesFor("crm")).not.toBe(crm);
});

test("without the mask key, hashing and encrypting redact", () => {
  const { protector } = directory([]);
  expect([protector.hash(Buffer.of(1)), protector.encrypt(Buffer.of(1))]).toEqual(["[REDACTED]", "[REDACTED]"]);
});
