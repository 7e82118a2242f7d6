import { CALLER_PARAMETER, type ParameterType } from "@gate/shared/endpoints/parameters";
import { placeholdersIn } from "@gate/shared/endpoints/placeholders";
import type { UserInput } from "@gate/shared/policy/input";
import type { Endpoint } from "../../session/directory.ts";
import { asMysqlTime, type Dialect, SqlWriter } from "../dialects.ts";
import type { Statement } from "../job.ts";
import { type Parameter, toJson } from "../values.ts";
import { argumentOf, assertKnown, callerValue, type Given, listOpening, parametersOf } from "./arguments.ts";

/** A string gets none, so that it may also be an enum's value. */
const CASTS: Partial<Record<ParameterType, string>> = {
  decimal: "numeric",
  boolean: "bool",
  date: "date",
  timestamp: "timestamptz",
  uuid: "uuid",
  json: "jsonb",
  bytes: "bytea",
};

/** As with a literal, an integer is as small as it can be: Postgres would find no `f(int)` for a `bigint`. */
function castOf(type: ParameterType | undefined, value: Parameter): string {
  const isSmall = [value].flat().every((one) => one === null || Math.abs(Number(toJson(one))) < 2 ** 31);
  const name = type === "integer" ? (isSmall ? "int4" : "int8") : type && CASTS[type];
  return name ? `::${name}` : "";
}

/** What has no type goes as text. MySQL compares text with a number as numbers, so that 0 would match every row. */
function forMysql(type: ParameterType | undefined, value: Parameter): Parameter {
  if (value === null) return null;
  if (type) return type === "timestamp" ? asMysqlTime(String(value)) : value;
  return typeof value === "string" ? value : toJson(typeof value === "boolean" ? Number(value) : value);
}

/** An endpoint's SQL, with the database's own placeholders and their values. */
export function endpointStatement(
  endpoint: Endpoint,
  dialect: Dialect,
  user: UserInput,
  given: ReadonlyMap<string, Given>,
): Statement {
  const parameters = parametersOf(endpoint, dialect);
  assertKnown(given.keys(), parameters);
  const values = new Map(parameters.map((one) => [one.name, argumentOf(one, given.get(one.name))]));
  const writer = new SqlWriter(dialect);
  /** Postgres must see that `GROUP BY` has the same expression as the select list. */
  const numbered = new Map<string, string>();
  let [sql, copied] = ["", 0];

  for (const { name, start, end } of placeholdersIn(endpoint.sql, dialect)) {
    const value = CALLER_PARAMETER.test(name) ? callerValue(user, name) : (values.get(name) ?? null);
    const { type, list = Array.isArray(value) } = parameters.find((one) => one.name === name) ?? {};
    const [before, after] = [endpoint.sql.slice(copied, start), endpoint.sql.slice(end)];
    const opening = listOpening(endpoint.sql, start, end);
    sql += before;
    copied = end;

    if (dialect === "mysql") {
      const bind = (one: Parameter) => writer.bind(forMysql(type, one));
      sql +=
        opening && Array.isArray(value)
          ? value.map(bind).join(", ") || "SELECT NULL FROM DUAL WHERE FALSE"
          : bind(value);
    } else if (/^\s+is\s+(?:not\s+)?null\b/i.test(after)) {
      // Postgres cannot tell a parameter's type from this alone.
      sql += `${writer.bind(Array.isArray(value) ? toJson(value) : value)}::text`;
    } else {
      if (list && opening) sql = `${sql.slice(0, -opening[0].length)}${opening[1] ? "<> ALL" : "= ANY"} (`;
      const cast = castOf(type, value);
      const placeholder = numbered.get(name) ?? writer.bind(value) + cast + (list && cast ? "[]" : "");
      numbered.set(name, placeholder);
      sql += placeholder;
    }
  }
  return { sql: sql + endpoint.sql.slice(copied), params: writer.params };
}
