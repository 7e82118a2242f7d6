import { expect, test } from "vitest";
import { boxReader, boxWriter } from "./one-time-box.ts";

test("only its reader opens a message, and only in its turn", () => {
  const reader = boxReader();
  const seal = boxWriter(reader.publicKey);
  const [first, , third] = [seal(Buffer.from("first")), seal(Buffer.from("second")), seal(Buffer.from("third"))];
  expect(first.includes("first")).toBe(false);
  expect(() => boxReader().open(first)).toThrow();
  expect(reader.open(first).toString()).toBe("first");
  expect(() => reader.open(third)).toThrow();
});
