import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { OutputEncoder } from "./output-encoder.ts";

test("events hold what a decoder reads, wherever the bytes were cut", () => {
  const edges = [
    0, 10, 34, 92, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5,
  ];
  const bytes = fc.array(fc.oneof(fc.constantFrom(...edges), fc.nat(255)), { maxLength: 200, size: "max" });
  const property = fc.property(bytes, fc.integer({ min: 1, max: 9 }), (numbers, step) => {
    const data = Buffer.from(numbers);
    const encoder = new OutputEncoder();
    let text = "";
    for (let offset = 0; offset < data.length + step; offset += step) {
      const line = encoder.encode(0.5, data.subarray(offset, offset + step), { isLast: offset >= data.length });
      if (!line) continue;
      if (!isUtf8(line) || line.indexOf("\n") !== line.length - 1) return false;
      text += JSON.parse(line.toString())[2];
    }
    return text === data.toString();
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("the longest spelling fits", () => {
  const line = new OutputEncoder().encode(1, Buffer.alloc(40_000));
  expect(JSON.parse(line.toString())).toEqual([1, "o", "\0".repeat(40_000)]);
});
