import { expect, test } from "vitest";
import { tlsOf } from "./site.ts";

test.each([
  ["prefer", 8443, undefined],
  ["prefer", 443, "verify-full"],
  ["allow", 443, "verify-full"],
  ["disable", 443, undefined],
  ["require", 80, "require"],
])("the mode %s on port %i means %s", (mode, port, meant) => {
  expect(tlsOf({ tls: { mode, ca: "" }, port })?.mode).toBe(meant);
});
