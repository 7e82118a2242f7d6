import { expect, test } from "vitest";
import { normalHost } from "./forward-targets.ts";

test.each([
  ["127.0.0.1", ["127.1", "0x7F000001", "2130706433", "0177.0.0.1", "::ffff:127.0.0.1", "[::FFFF:7f00:1]"]],
  ["::1", ["0:0:0:0:0:0:0:1", "[::1]"]],
  ["db.internal", ["DB.Internal."]],
  ["cafe", ["cafe"]],
  ["", [""]],
])("%j has one spelling", (normal, spellings) => {
  expect(spellings.map(normalHost)).toEqual(spellings.map(() => normal));
});
