import fc from "fast-check";
import { expect, test } from "vitest";
import { describe, isPlain, searchForSecrets } from "./secrets.ts";

test.each([
  ["/a?page=2&keyword=x&author=y&q=a%3Db", "/a?page=2&keyword=x&author=y&q=a%3Db"],
  ["/a?X-Amz-Signature=s&user%5Bpassword%5D=s&%6bey=s", "/a?X-Amz-Signature=_&user%5Bpassword%5D=_&%6bey=_"],
  ["/a;jsessionid=s?b=1;token=s", "/a;jsessionid=_?b=_"],
  ["/a?dsn=postgres://u:s@h&id=eyJhbGciOiJub25lIn0.e30.", "/a?dsn=_&id=_"],
  ["/gate_tok_abc/b?gate%5Ftok_abc", "/_/b?_"],
])("%s is audited as %s", (target, expected) => {
  expect(describe("GET", target).text).toBe(`GET ${expected.replaceAll("_", "[REDACTED]")}`);
});

test("a target that is taken for plain has no secret that the search would find", () => {
  const pieces = [
    ..."/?&&===;#@:+,.-a1",
    "%6b",
    "ey",
    "key",
    "apiKey",
    "pin",
    "gate_tok_a",
    "eyJhbGciOiJub25lIn0.e30.",
  ];
  let plain = 0;
  const property = fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 7 }), fc.boolean(), (all, asks) => {
    const target = `/${asks ? "?" : ""}${all.join("")}`;
    if (!isPlain(target)) return;
    plain++;
    expect(searchForSecrets("GET", target)).toEqual({ text: `GET ${target}`, secrets: [] });
  });
  fc.assert(property, { seed: 1, numRuns: 10_000 });
  expect(plain).toBeGreaterThan(1000);
});
