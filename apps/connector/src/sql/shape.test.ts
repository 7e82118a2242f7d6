import { expect, test } from "vitest";
import { shapeOf } from "./shape.ts";

test.for(["0000000001", "2147483647"])(
  "%s may be a column's position, so it has the shape of a small integer",
  (digits) => {
    const keyOf = (position: string) => shapeOf(`select ssn from customers order by ${position}`).key;
    expect(keyOf(digits)).toBe(keyOf("1"));
    expect(keyOf(digits)).not.toBe(keyOf("2147483648"));
  },
);
