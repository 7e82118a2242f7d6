import type { DescMessage, JsonObject, JsonValue } from "@bufbuild/protobuf";
import { printable } from "@gate/shared/printable";
import { fieldRules, isJsonObject, nestedMessage } from "@gate/shared/rpc/rules";
import { stringify } from "yaml";
import { formatTable } from "../table.ts";

const MAX_COLUMNS = 8;
const LONGEST_SHOWN = 8192;

const isEmpty = (value: JsonValue | undefined) =>
  !value || (typeof value === "object" && Object.keys(value).length === 0);

/** YAML, without the fields that are empty. */
export function printObject(object: JsonObject): void {
  const shown = Object.entries(object).filter(([, value]) => value === 0 || value === false || !isEmpty(value));
  if (shown.length > 0)
    console.log(printable(stringify(Object.fromEntries(shown), { lineWidth: 0 }).trimEnd(), { keepLines: true }));
}

/** A table of the first fields that hold something short. `get` and `--json` show the rest. */
export function printList(message: DescMessage, items: JsonObject[]): void {
  if (items.length === 0) return void console.error("there are none");
  const hasName = message.field.name !== undefined;
  const bookkeeping = hasName
    ? ["id", "updated_at", ...(message.field.updatedAt ? ["created_at"] : [])]
    : ["updated_at", "version"];
  const columns = message.fields
    .filter((field) => !bookkeeping.includes(field.name) && !nestedMessage(field) && field.name !== "rego")
    .filter((field) => fieldRules(field).maxBytes <= LONGEST_SHOWN || field.name === "request")
    .map(({ name }) => name)
    .filter((name) => items.some((item) => !isEmpty(item[name])))
    .sort((a, b) => Number(b === "name") - Number(a === "name"))
    .slice(0, MAX_COLUMNS);
  console.log(
    formatTable(
      columns,
      items.map((item) => columns.map((name) => cellOf(item[name]))),
    ),
  );
}

function cellOf(value: JsonValue | undefined): unknown {
  if (Array.isArray(value)) return value.join(",");
  if (!isJsonObject(value)) return value;
  return Object.entries(value)
    .map(([key, item]) => `${key}=${typeof item === "string" ? item : JSON.stringify(item)}`)
    .join(",");
}
