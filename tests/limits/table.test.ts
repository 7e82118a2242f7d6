import { readFileSync } from "node:fs";
import { join } from "node:path";
import { rowsOf } from "@gate/shared/config/limits";
import { expect, test } from "vitest";
import { CONNECTOR_LIMITS, limitSettings } from "../../apps/connector/src/limit-settings.ts";
import { API_LIMIT } from "../../apps/control/src/limits.ts";

const PAGE = join(import.meta.dirname, "../../docs/limits.md");
const TABLES = { connector: CONNECTOR_LIMITS, control: API_LIMIT };

test("the manual's tables are the code's", async () => {
  const page = readFileSync(PAGE, "utf8").replace(/<!-- (\w+) -->\n.*?<!-- end -->/gs, (_, service) => {
    const rows = rowsOf(TABLES[service]).map(
      ({ setting, byDefault, what, pastIt }) => `| \`${setting}\` | ${byDefault} | ${what} | ${pastIt} |`,
    );
    const head = ["| Setting | Default | What | Past it |", "| --- | --- | --- | --- |"];
    return [`<!-- ${service} -->`, ...head, ...rows, "<!-- end -->"].join("\n");
  });
  await expect(page).toMatchFileSnapshot(PAGE);
});

test.for(Object.keys(TABLES))("no two of the %s's limits share a setting", (service) => {
  const settings = rowsOf(TABLES[service]).map(({ setting }) => setting);
  expect(settings).toEqual([...new Set(settings)]);
});

test.for(["2MB", "2 MiB", "2mb", "2048KB", " 2M ", 2 ** 21])("a size may be written %j", (message_size) => {
  expect(limitSettings.parse({ message_size }).message_size).toBe(2 ** 21);
});

test.for([
  [{ message_size: "lots" }, "expected a size"],
  [{ message_size: "1GB" }, "at most 500MB"],
  [{ connections: 0 }, "at least 1"],
  [{ connections: 1.5 }, "whole number"],
  [{ conections: 5 }, "conections"],
])("%j is refused", ([settings, problem]) => {
  expect(limitSettings.safeParse(settings).error.message).toContain(problem);
});
