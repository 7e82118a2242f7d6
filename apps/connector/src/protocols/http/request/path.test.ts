import { posix } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../session/refusal.ts";
import { encodePath, normalisePath } from "./path.ts";

const PIECES = [
  "/",
  "/",
  "/",
  ".",
  "..",
  "a",
  "%61",
  "%2e",
  "%2F",
  "%5c",
  "%25",
  "%20",
  ";",
  "%3B",
  "%3f",
  "%C3%A9",
  "%c0",
  "2e",
  "+",
  "@",
];

test("a path is refused, or every server reads what is sent as what was judged", () => {
  let accepted = 0;
  const property = fc.property(fc.array(fc.constantFrom(...PIECES), { maxLength: 8 }), (pieces) => {
    let path;
    try {
      path = normalisePath(`/${pieces.join("")}`);
    } catch (error) {
      return error instanceof Refusal;
    }
    accepted++;
    const { sent, judged } = path;
    expect(posix.normalize(decodeURIComponent(sent))).toBe(judged);
    expect(decodeURIComponent(new URL(sent, "http://a").pathname)).toBe(judged);
    expect(normalisePath(sent)).toEqual(path);
    const java = sent.replace(/;[^/]*/g, "");
    expect(posix.normalize(java)).toBe(java);
  });
  fc.assert(property, { seed: 6, numRuns: 5000 });
  expect(accepted).toBeGreaterThan(1000);
});

test.each([
  "/",
  "/.well-known/a",
  "/compare/a...b",
  "/100%25.txt",
  "/a%2520b",
  "/a;jsessionid=1",
  "/;jsessionid=1",
  "/v1/a:run",
  "/Users('a%40b')",
  "/%c3%a9",
])("%s is sent as it is", (path) => expect(normalisePath(path).sent).toBe(path));

test.each(["/a%00", "/a%", "/%c0%ae", "/.. /a", "/a;b/c", "/%252e%252e/a", "/a/..%3b"])("%s is refused", (path) => {
  expect(() => normalisePath(path)).toThrow("different ways");
});

test("a policy's path is encoded so that it reads back the same", () => {
  expect(normalisePath(encodePath("/é ?#%")).judged).toBe("/é ?#%");
});
