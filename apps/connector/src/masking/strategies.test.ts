import { ValueProtector } from "@gate/shared/crypto/value-protector";
import { expect, test } from "vitest";
import { maskText } from "./strategies.ts";

test.for([
  ["first.customer@example.com", "f***@example.com"],
  ["😀x@bücher.example", "😀***@bücher.example"],
  ["900-11-0001", "***0001"],
  ["12345678", "***5678"],
  ["1234567", "***"],
  ["😀😀😀😀😀😀😀", "***"],
  ["", "***"],
  ["write to me@example.com about 900-11-0001", "***0001"],
  ["a@example.com,b@example.com", "***.com"],
])("partial turns %j into %j", ([text, expected]) => {
  expect(maskText("partial", text, new ValueProtector(Buffer.alloc(32)))).toBe(expected);
});
