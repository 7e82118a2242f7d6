import fc from "fast-check";
import { expect, test } from "vitest";
import { UTF8 } from "../../../sql/encodings.ts";
import { maskerFor } from "../../../sql/value-masker.ts";
import { value } from "../wire/fields.ts";
import { maskBinaryRow, maskTextRow } from "./row-masking.ts";

const VAR_STRING = 253;
const masker = (mask, isText = true) => maskerFor(mask, { isText, isPadded: false }, UTF8, undefined);
const MASKERS = [
  undefined,
  masker({ strategy: "partial" }),
  masker({ strategy: "redact" }),
  masker({ strategy: "redact", hidesNull: true }),
  masker({ strategy: "redact" }, false),
];

const textRow = (values) => Buffer.concat(values.map(value));

function binaryRow(values) {
  const head = Buffer.alloc(1 + ((values.length + 9) >> 3));
  for (const [at, one] of values.entries()) if (!one) head[1 + ((at + 2) >> 3)] |= 1 << ((at + 2) & 7);
  return Buffer.concat([head, ...values.filter(Boolean).map(value)]);
}

test("a masked row is the row of its masked values, on both sides of each length's width", () => {
  const long = fc.integer({ min: 240, max: 260 }).map((length) => `ada@${"x".repeat(length)}`);
  const cell = fc.option(fc.oneof(fc.string(), fc.string({ unit: "grapheme" }), long).map((text) => Buffer.from(text)));
  const property = fc.property(fc.array(fc.tuple(cell, fc.constantFrom(...MASKERS)), { minLength: 1 }), (cells) => {
    const [values, maskers] = [cells.map(([real]) => real), cells.map(([, mask]) => mask)];
    const masked = cells.map(([real, mask]) => (mask ? mask(real) : real));
    const columns = cells.map(() => ({ type: VAR_STRING }));
    expect(maskTextRow(textRow(values), maskers).toString("hex")).toBe(textRow(masked).toString("hex"));
    expect(maskBinaryRow(binaryRow(values), columns, maskers).toString("hex")).toBe(binaryRow(masked).toString("hex"));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
