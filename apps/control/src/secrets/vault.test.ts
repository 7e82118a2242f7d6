import { expect, test } from "vitest";
import { Vault } from "./vault.ts";

test("a secret opens only under its key, in its place and in a known format", () => {
  const vault = new Vault(Buffer.alloc(32, 1));
  const sealed = vault.seal(Buffer.from("secret"), "row 1");
  expect(String(vault.open(sealed, "row 1"))).toBe("secret");
  expect(vault.tryOpen(sealed, "row 2")).toBeUndefined();
  expect(new Vault(Buffer.alloc(32, 2)).tryOpen(sealed, "row 1")).toBeUndefined();
  expect(vault.tryOpen(Buffer.concat([Buffer.of(2), sealed.subarray(1)]), "row 1")).toBeUndefined();
});
