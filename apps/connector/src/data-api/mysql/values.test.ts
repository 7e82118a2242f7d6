import { expect, test } from "vitest";
import { fieldOf, readBinaryRow, readTextRow } from "./values.ts";

test("MySQL 9's VECTOR has its own name, and comes as bytes", () => {
  const field = fieldOf({ name: Buffer.from("v"), collation: 63, type: 242, flags: 0 });
  const one = Buffer.of(4, 0, 0, 0x80, 0x3f);
  expect(field.type).toBe("vector");
  expect(readTextRow(one, [field])).toEqual(["AACAPw=="]);
  expect(readBinaryRow(Buffer.concat([Buffer.of(0, 0), one]), [field])).toEqual(["AACAPw=="]);
});
