import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { breaches, currentInterface } from "./interface.ts";
import { releases } from "./releases.ts";

const current = currentInterface();

test.each(releases())("what was written against $version still has all that it relies on", ({ folder }) => {
  const released = readFileSync(join(folder, "interface.txt"), "utf8").trim().split("\n");
  expect(breaches(released, current)).toEqual([]);
});

test.each([
  "route GET /resources/{ref} admits readonly",
  "request Grant.access defaults to read",
  "command gate dev takes --data-dir VALUE",
  "config connector.control_plane.max_stale",
  "policy input.query always has tables",
  "policy result post_request(mask).masks[].strategy may be partial",
])("the loss of `%s` is noticed", (fact) => {
  const without = current.filter((other) => other !== fact);
  expect(breaches(current, without)).toEqual([`gone: ${fact}`]);
});

test("only what is new may bring a new demand", () => {
  const added = ["command gate new", "command gate new requires --flag", "command gate dev takes --flag"];
  const demand = "command gate dev requires --flag";
  expect(breaches(current, [...current, ...added, demand])).toEqual([`new: ${demand}`]);
});
