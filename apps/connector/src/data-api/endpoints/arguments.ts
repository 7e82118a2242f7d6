import { CALLER_PARAMETER, type DeclaredParameter, TYPE_RULES } from "@gate/shared/endpoints/parameters";
import { placeholdersIn } from "@gate/shared/endpoints/placeholders";
import type { UserInput } from "@gate/shared/policy/input";
import type { Endpoint } from "../../session/directory.ts";
import { Refusal } from "../../session/refusal.ts";
import type { Dialect } from "../dialects.ts";
import { isObject } from "../exact-json.ts";
import { BadRequest } from "../job.ts";
import { shown } from "../tables/scope.ts";
import { type Parameter, RawJson, toJson } from "../values.ts";

/** What a request gives for one parameter: the texts of a query string or a form, or a member of a JSON body. */
export type Given = { texts: string[] } | { json: Parameter };

const OPENING_LENGTH = 200;

/** The `IN (` or `NOT IN (` in whose brackets a placeholder stands alone. */
export function listOpening(sql: string, start: number, end: number): RegExpExecArray | null {
  if (!/^\s*\)/.test(sql.slice(end))) return null;
  return /\b(not\s+)?in\s*\(\s*$/i.exec(sql.slice(Math.max(0, start - OPENING_LENGTH), start));
}

/** Those that a caller gives, in the order of the SQL. */
export function parametersOf({ sql, parameters }: Endpoint, dialect: Dialect): DeclaredParameter[] {
  const places = placeholdersIn(sql, dialect).filter(({ name }) => !CALLER_PARAMETER.test(name));
  const lists = new Set(places.filter(({ start, end }) => listOpening(sql, start, end)).map(({ name }) => name));
  return [...new Set(places.map(({ name }) => name))].map(
    (name) =>
      parameters.find((one) => one.name === name) ?? { name, optional: false, list: lists.has(name), description: "" },
  );
}

export function argumentOf(parameter: DeclaredParameter, given: Given | undefined): Parameter {
  const { name, type, list, optional, default: byDefault } = parameter;
  // A form sends a field that was left blank, and no number or date is empty.
  const texts = given && "texts" in given ? given.texts.filter((text) => text || !type || type === "string") : [];
  const json = given && "json" in given ? given.json : null;
  if (json === null && texts.length === 0) {
    if (byDefault !== undefined) return typed(parameter, byDefault);
    if (optional) return null;
    throw new BadRequest(`the parameter "${name}" is required`);
  }
  if (json === null) {
    if (!list && texts.length > 1) throw new BadRequest(`the parameter "${name}" takes one value`);
    const values = texts.map((text) => typed(parameter, text));
    return list ? values : (values[0] ?? null);
  }
  const read = (value: Parameter) => {
    if (type === "json") return toJson(value);
    if (value === null || Array.isArray(value) || isObject(value))
      throw new BadRequest(`the parameter "${name}" takes ${list ? "a list of plain values" : "one plain value"}`);
    return type ? typed(parameter, typeof value === "string" ? value : toJson(value)) : value;
  };
  if (!list) return read(json);
  return Array.isArray(json) ? json.map(read) : [read(json)];
}

function typed({ name, type = "string" }: DeclaredParameter, text: string): Parameter {
  const { accepts, hint } = TYPE_RULES[type];
  if (!accepts(text)) throw new BadRequest(`the parameter "${name}" must be ${hint}`);
  if (type === "integer" || type === "decimal") return new RawJson(text);
  if (type === "boolean") return /^(?:true|1|on)$/i.test(text);
  return type === "bytes" ? Buffer.from(text, "base64") : text;
}

export function assertKnown(given: Iterable<string>, parameters: readonly DeclaredParameter[]): void {
  for (const name of given) {
    if (parameters.some((one) => one.name === name)) continue;
    const known = parameters.map((one) => one.name).join(", ") || "none";
    throw new BadRequest(`there is no parameter ${shown(name)} to give: this endpoint takes ${known}`);
  }
}

/** An identity that lacks the value is refused, since NULL or an empty text may match rows that are nobody's. */
export function callerValue(user: UserInput, parameter: string): Parameter {
  const [, field = "", attribute = ""] = parameter.split(".");
  if (field === "groups") return user.groups;
  const own = Object.hasOwn(user.attributes, attribute) ? (user.attributes[attribute] as Parameter) : null;
  const value = field === "attributes" ? own : user[field === "name" ? "name" : "email"];
  if (value !== null && value !== "") return value;
  throw new Refusal(
    "denied",
    `this endpoint needs your ${attribute || field}, and your identity has none: ask an admin`,
  );
}
