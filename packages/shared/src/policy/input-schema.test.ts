import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { inputJsonSchema } from "./input-schema.ts";

const PAGE = new URL("../../../../docs/policies.md", import.meta.url);
const TABLES = /(?<=<!-- input: .*-->\n)[\s\S]*?(?=<!-- end of input -->)/;

function typeOf({ type, anyOf, items, additionalProperties }) {
  if (anyOf) return anyOf.map(typeOf).join(" or ");
  if (type === "array") return `list of ${typeOf(items)}`;
  return type === "object" ? `map to ${typeOf(additionalProperties)}` : [type ?? "any"].flat().join(" or ");
}

function table([group, { properties }]) {
  const rows = Object.entries(properties).map(([name, field]) => {
    const holds = [field.enum?.map((word) => `\`${word}\``).join(" "), field.description].filter(Boolean).join("; ");
    return `| \`${name}\` | ${typeOf(field)} | ${holds} |\n`;
  });
  return `\n| \`input.${group}\` | Type | Holds |\n| --- | --- | --- |\n${rows.join("")}`;
}

test("the docs' tables are those of the schema; UPDATE_DOCS=1 renews them", () => {
  const tables = `${Object.entries(inputJsonSchema().properties).map(table).join("")}\n`;
  if (process.env.UPDATE_DOCS)
    writeFileSync(
      PAGE,
      readFileSync(PAGE, "utf8").replace(TABLES, () => tables),
    );
  expect(TABLES.exec(readFileSync(PAGE, "utf8"))?.[0]).toBe(tables);
});
