import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeSegment, SegmentEncoder } from "./segment.ts";

const text = fc.string({ unit: "binary" });
const fields = fc.oneof(fc.constantFrom("a", "b"), text).map((reason) => JSON.stringify({ reason }));
const records = fc.array(
  fc.record({
    id: fc.uuid(),
    time: fc.maxSafeNat(),
    session: fields,
    outcome: fields,
    request: text,
    rows: fc.maxSafeNat(),
    bytes: fc.maxSafeNat(),
    durationMs: fc.nat().map((micros) => micros / 1000),
  }),
);

function encode(list) {
  const encoder = new SegmentEncoder();
  return list.map((record) => encoder.encode(record));
}

function decode(segment) {
  const { records, damaged } = decodeSegment(segment, JSON.stringify);
  return { records: records.map(({ line: _, ...record }) => record), damaged };
}

test("a segment that is cut anywhere gives every event before the cut, and no other", () => {
  fc.assert(
    fc.property(records, fc.nat(), (list, at) => {
      const lines = encode(list);
      const whole = lines.join("");
      expect(decode(whole)).toEqual({ records: list, damaged: [] });
      const cut = whole.slice(0, at % (whole.length + 1));
      const complete = list.filter((_, index) => lines.slice(0, index + 1).join("").length - 1 <= cut.length);
      expect(decode(cut).records).toEqual(complete);
      expect(decode(cut).damaged.length).toBeLessThanOrEqual(1);
    }),
    { seed: 1 },
  );
});

test("a line of anything else loses no event", () => {
  fc.assert(
    fc.property(records, fc.oneof(text, fc.json()), (list, junk) => {
      expect(decode(`${junk}\n${encode(list).join("")}`).records).toEqual(list);
    }),
    { seed: 2 },
  );
});
