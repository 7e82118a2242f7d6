import { expect, test } from "vitest";
import { standingOf } from "./standing.ts";

const at = (time) => (time === null ? null : new Date(time));
const grant = (access, from, to) => ({ access, startsAt: at(from), expiresAt: at(to) });

test.each([
  ["no grant", [], "", null, null],
  ["one that lies ahead", [grant("read", 20, 30)], "", null, 20],
  ["grants that touch", [grant("read", 20, 30), grant("read", null, 20)], "read", 30, 20],
  ["grants with a gap", [grant("read", null, 20), grant("read", 21, 30)], "read", 20, 21],
  ["writing for a while, reading for ever", [grant("read", null, null), grant("write", 5, 20)], "write", 20, null],
  ["reading, and then writing for ever", [grant("read", null, 20), grant("write", 15, null)], "read", null, 15],
])("%s", (_name, grants, access, end, next) => {
  expect(standingOf(grants, 10)).toEqual({ access, expiresAt: at(end), nextStartsAt: at(next) });
});
