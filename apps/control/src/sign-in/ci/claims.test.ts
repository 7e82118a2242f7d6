import fc from "fast-check";
import { expect, test } from "vitest";
import { matchesClaims, matchesPattern, narrowsToOwner } from "./claims.ts";

const GITHUB = "https://token.actions.githubusercontent.com";

test.each([
  [{ repository: "acme/policies" }, true],
  [{ sub: "repo:acme/*" }, true],
  [{ repository_owner_id: "42", ref: "*" }, true],
  [{ sub: "repo:*" }, false],
  [{ sub: "repo:acme*" }, false],
  [{ repository: "*/policies" }, false],
  [{ repository: "" }, false],
  [{ ref: "refs/heads/main", environment: "prod", actor: "ada" }, false],
  [{ job_workflow_ref: "acme/shared/*" }, false],
])("at GitHub, whether %j names an owner is %s", (claims, expected) => {
  expect(narrowsToOwner(GITHUB, claims)).toBe(expected);
});

test("another issuer may name owners by claims of its own", () => {
  const narrows = (claims) => narrowsToOwner("https://ci.example.com", claims);
  expect([{ organization_slug: "acme" }, { sub: "system:serviceaccount:ci:*" }].map(narrows)).toEqual([true, true]);
  expect([{ aud: "gate" }, { ref_type: "tag" }, { sub: "spiffe://corp/*" }].map(narrows)).toEqual([
    false,
    false,
    false,
  ]);
});

test("a pattern matches what its regular expression would", () => {
  const textOf = (...letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
  const agrees = (pattern, text) =>
    matchesPattern(pattern, text) === new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(text);
  expect(
    fc.check(fc.property(textOf("a", "b", "*"), textOf("a", "b"), agrees), { seed: 1, numRuns: 3000 }).failed,
  ).toBe(false);
});

test("numbers and lists match by their text, and what is absent never does", () => {
  expect(matchesClaims({ id: "7", groups: "b" }, { id: 7, groups: ["a", "b"] })).toBe(true);
  for (const name of ["id", "constructor"]) expect(matchesClaims({ [name]: "*" }, {})).toBe(false);
});
