import { expect, test } from "vitest";
import { createLogger } from "./logger.ts";

function capture(format) {
  const lines = [];
  return { lines, logger: createLogger({ level: "info", format }, "control", { write: (line) => lines.push(line) }) };
}

test("a JSON line has the level, the service and the fields, from the chosen level up", () => {
  const { lines, logger } = capture("json");
  logger.debug("hidden");
  logger.warn({ port: 1 }, "shown");
  expect(lines.map((line) => JSON.parse(line))).toEqual([
    { level: "warn", time: expect.any(String), service: "control", port: 1, msg: "shown" },
  ]);
});

test.each(["json", "text"])("secret fields, and what a driver hangs on its error, stay out of %s", (format) => {
  const { lines, logger } = capture(format);
  const error = Object.assign(new Error("refused"), { client: { secretKey: "hunter2" } });
  logger.error({ error, token: "hunter2", resource: { credentials: { password: "hunter2" } } }, "failed");
  expect(lines[0]).toContain("refused");
  expect(lines[0]).not.toContain("hunter2");
});

test("a client's text stays on its line, and cannot steer a terminal", () => {
  const { lines, logger } = capture("text");
  logger.info({ user: "a\u009b\n" }, "b\x1b[2J\nc");
  expect(lines[0].replace(/^\S+ /, "")).toBe('INFO  control: b\\u001b[2J\\u000ac user="a\\u009b\\n"\n');
});
