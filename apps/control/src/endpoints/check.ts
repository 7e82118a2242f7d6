import { CALLER_PARAMETER, type DeclaredParameter, declaredFrom, TYPE_RULES } from "@gate/shared/endpoints/parameters";
import { placeholdersIn } from "@gate/shared/endpoints/placeholders";
import type { Endpoint } from "@gate/shared/gen/gate/v1/endpoint_pb";
import { fieldError } from "../api/field-error.ts";

/** Holds an endpoint's parameters against its SQL. Only a connector can tell whether the SQL itself runs. */
export function checkedParameters({ sql, parameters }: Endpoint, protocol: string): DeclaredParameter[] {
  if (protocol !== "postgres" && protocol !== "mysql") throw fieldError("resource", "must be Postgres or MySQL");
  const used = new Set(placeholdersIn(sql, protocol).map(({ name }) => name));
  if (used.has("")) throw fieldError("sql", "must name its parameters, as in :id, and have no $1 or ?");
  if ([...used].some((name) => /^caller\b/.test(name) && !CALLER_PARAMETER.test(name)))
    throw fieldError("sql", "may use :caller.name, :caller.email, :caller.groups and :caller.attributes.NAME");

  return parameters.map(declaredFrom).map((parameter, index) => {
    const { name, type, list, default: byDefault } = parameter;
    const wrong = (field: string, problem: string) => fieldError(`parameters[${index}].${field}`, problem);
    if (CALLER_PARAMETER.test(name)) throw wrong("name", "is filled by Gate, and needs no declaration");
    if (!used.has(name)) throw wrong("name", "must be one that the SQL has, without its colon");
    if (parameters.findIndex((other) => other.name === name) < index) throw wrong("name", "is listed twice");
    if (byDefault === undefined) return parameter;
    if (list) throw wrong("default", "is for a single value: make a list optional instead");
    if (type && !TYPE_RULES[type].accepts(byDefault)) throw wrong("default", `must be ${TYPE_RULES[type].hint}`);
    return parameter;
  });
}
