import { ValueProtector } from "@gate/shared/crypto/value-protector";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { EventStreamMasker } from "./json-events.ts";
import { MaskedKeys } from "./json-keys.ts";
import { JsonMasker, Unmaskable } from "./json-masker.ts";
import { JSON_LIMITS } from "./limits.ts";
import { maskText } from "./strategies.ts";

const SEEDED = { seed: 20, numRuns: 300 };
const protector = new ValueProtector(Buffer.alloc(32, 1));
const keys = new MaskedKeys([
  { column: "SSN", strategy: "partial" },
  { column: "tax.ssn", strategy: "redact" },
  { column: "card.née", strategy: "hash" },
]);

function mask(pieces, Kind = JsonMasker) {
  const masker = new Kind({ keys, protector, masked: new Set() });
  return Buffer.concat([...pieces.map((piece) => masker.write(Buffer.from(piece))), masker.end()]).toString();
}

function expectAtEverySplit(text, expected, Kind = JsonMasker) {
  const bytes = Buffer.from(text);
  const results = new Set([
    mask(
      [...bytes].map((byte) => [byte]),
      Kind,
    ),
  ]);
  for (let at = 0; at <= bytes.length; at++) results.add(mask([bytes.subarray(0, at), bytes.subarray(at)], Kind));
  expect([...results]).toEqual([expected]);
}

/** The same rules, on a parsed value. */
function reference(value, path = "") {
  const rules = [
    [".tax.ssn", "redact"],
    [".card.née", "hash"],
    [".ssn", "partial"],
  ];
  const strategy = rules.find(([ending]) => path.toLowerCase().endsWith(ending))?.[1];
  if (strategy) return typeof value === "string" ? maskText(strategy, value, protector) : null;
  if (Array.isArray(value)) return value.map((item) => reference(item, path));
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, reference(item, `${path}.${key}`)]));
}

const { value: json } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom(null, true, 'a\\"', "\\"), fc.double()),
    fc.array(tie("value"), { maxLength: 2 }),
    {
      weight: 4,
      arbitrary: fc.dictionary(
        fc.constantFrom("ssn", "Ssn", "tax", "card", "NÉE", "tax.ssn", "assn", "", '"', "id"),
        tie("value"),
        { maxKeys: 3 },
      ),
    },
  ),
}));

describe("JSON", () => {
  test("is masked as its parsed value would be, at every split", () => {
    const property = fc.property(json, fc.constantFrom(0, 1), (value, indent) => {
      const text = JSON.stringify(value, null, indent);
      fc.pre(text.length < 300);
      expectAtEverySplit(text, JSON.stringify(reference(value), null, indent));
    });
    fc.assert(property, SEEDED);
  });

  test("with one character changed is refused exactly when it is no longer JSON", () => {
    const succeeds = (work) => {
      try {
        work();
        return true;
      } catch {
        return false;
      }
    };
    const property = fc.property(
      json,
      fc.nat(),
      fc.constantFrom(...'{}[]",:-.0e x\n', ""),
      (value, place, character) => {
        const inner = JSON.stringify(value);
        const at = place % inner.length;
        const text = `{"a":[${inner.slice(0, at)}${character}${inner.slice(at + 1)}]}`;
        // An escape's own spelling is checked only where the string is read.
        fc.pre(!text.includes("\\"));
        expect(succeeds(() => mask([text]))).toBe(succeeds(() => JSON.parse(text)));
      },
    );
    fc.assert(property, { ...SEEDED, numRuns: 3000 });
  });

  test("keeps its mark, numbers, escapes and repeated keys", () => {
    const around = (first, second) =>
      `\ufeff{"n":[1E+400,-0.10,NaN],"s\\u0053n" : ${first},"ssn":${second},"\\/":"\\u00e9"}\r\n\x1e7 `;
    expectAtEverySplit(around('"123-45-\\u0036789"', '[{"ssn":"x"}]'), around('"***6789"', "null"));
  });

  test("has limits on depth and on what is held, and none on what is redacted or passed", () => {
    const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
    const long = "x".repeat(JSON_LIMITS.maskedTextBytes + 1);
    expect(mask([nested(JSON_LIMITS.depth)])).toBe(nested(JSON_LIMITS.depth));
    expect(mask(['{"tax":{"ssn":"', long, '"}}'])).toBe('{"tax":{"ssn":"[REDACTED]"}}');
    expect(mask(['"', long, '"'])).toHaveLength(long.length + 2);
    for (const pieces of [
      [nested(JSON_LIMITS.depth + 1)],
      ['{"ssn":"', long, '"}'],
      [`{"${long}":1}`],
      ["900-11-0001"],
    ]) {
      expect(() => mask(pieces)).toThrow(Unmaskable);
    }
  });
});

describe("server-sent events", () => {
  test.each(["\n", "\r\n", "\r"])("are masked across data lines that end in %j, at every split", (end) => {
    const stream = (first, second, third) =>
      [
        `\ufeffdata:{"ssn":${first}}`,
        "",
        ": ping",
        "data: hello",
        "data: [DONE]",
        "",
        'data: {"ssn":',
        "id: 4",
        `data: ${second}`,
        `data:${third}}`,
        "",
        "",
      ].join(end);
    expectAtEverySplit(stream('"123-45-6789"', '["a",', '"b"]'), stream('"***6789"', "null", ""), EventStreamMasker);
  });

  test.each(['data: {"a":\n\n', "data: {'ssn': 1}\n\n", '{"ssn":"1"}\n'])("refuse %j", (text) => {
    expect(() => mask([text], EventStreamMasker)).toThrow(Unmaskable);
  });
});
