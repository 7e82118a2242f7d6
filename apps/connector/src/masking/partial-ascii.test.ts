import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteWriter } from "../net/byte-writer.ts";
import { writePartialAscii } from "./partial-ascii.ts";
import { maskText } from "./strategies.ts";

const piece = fc.oneof(
  fc.constantFrom("@", "@", ".", "-", "_", " ", "\n", "\x1f", "\x85", "é", "a", "Z", "7", "example.com"),
  fc.integer({ min: 60, max: 260 }).map((length) => "x".repeat(length)),
);

test("bytes are masked as their text would be, or left to that", () => {
  const check = (pieces) => {
    const text = pieces.join("");
    const source = Buffer.from(`@a${text}a@`);
    const out = new ByteWriter(1);
    const isAscii = source.length === text.length + 4;
    expect(writePartialAscii(source, 2, source.length - 2, out)).toBe(isAscii);
    expect(out.written.toString()).toBe(isAscii ? maskText("partial", text, undefined) : "");
  };
  const edges = [252, 253, 254].flatMap((domain) =>
    [65, 66, 67].map((n) => [["x".repeat(n), "@", "y".repeat(domain)]]),
  );
  fc.assert(fc.property(fc.array(piece, { maxLength: 6 }), check), { seed: 1, numRuns: 10_000, examples: edges });
});
