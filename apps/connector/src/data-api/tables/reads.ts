import { z } from "zod";
import { isObject } from "../exact-json.ts";
import { BadRequest } from "../job.ts";
import { anyObject, anyValue, listOf } from "../shapes.ts";
import type { Parameter } from "../values.ts";
import { Conditions } from "./conditions.ts";
import type { Scope } from "./scope.ts";

const MAX_JOINS = 32;
/** As many as a table of either server may have. */
const MAX_COLUMNS = 4096;
const MAX_PAIRS = 64;
/** MySQL has no OFFSET without a LIMIT. */
const NO_LIMIT = Number.MAX_SAFE_INTEGER;

const alias = z.string().regex(/^[\p{L}\p{N}_ ]{1,63}$/u, "must be up to 63 letters, digits, spaces or underscores");
const join = z.strictObject({
  table: z.string(),
  as: alias.optional(),
  type: z.enum(["inner", "left", "right"]).default("inner"),
  on: anyObject
    .refine((on) => Object.keys(on).length > 0, "must pair at least two columns")
    .refine((on) => Object.keys(on).length <= MAX_PAIRS, `may have up to ${MAX_PAIRS} pairs`)
    .pipe(
      z.record(
        z.string(),
        z.custom<string>((side) => typeof side === "string", "must be a column"),
      ),
    ),
});

export const columnList = <Column extends z.ZodType>(column: Column) =>
  listOf(column, MAX_COLUMNS).refine((columns) => columns.length > 0, "must name a column");
export const outputs = columnList(z.union([z.string(), z.strictObject({ column: z.string(), as: alias })]));

export const COUNT = z.strictObject({ where: anyObject.nullish(), joins: listOf(join, MAX_JOINS).default([]) });
export const SELECT = COUNT.extend({
  columns: outputs.default(["*"]),
  order_by: anyValue.optional(),
  limit: z.int().min(0).nullish(),
  offset: z.int().min(0).nullish(),
});

export function outputList(scope: Scope, columns: z.output<typeof outputs>): string {
  const written = columns.map((one) =>
    typeof one === "string" ? scope.columns(one) : `${scope.column(one.column).sql} AS ${scope.writer.name(one.as)}`,
  );
  return written.join(", ");
}

export function countSql(scope: Scope, request: z.output<typeof COUNT>): string {
  return `SELECT count(*) AS ${scope.writer.name("count")} ${from(scope, request)}`;
}

/** The page's bounds are checked numbers and stand in the text, where policies can see the limit. */
export function selectSql(scope: Scope, request: z.output<typeof SELECT>): string {
  const { offset, order_by: order } = request;
  const limit = request.limit ?? (offset && scope.writer.dialect === "mysql" ? NO_LIMIT : undefined);
  const keys = [order ?? []].flat().flatMap((key) => sortKeys(scope, key));
  return [
    `SELECT ${outputList(scope, request.columns)} ${from(scope, request)}`,
    ...(keys.length > 0 ? [`ORDER BY ${keys.join(", ")}`] : []),
    ...(limit === undefined ? [] : [`LIMIT ${limit}`]),
    ...(offset ? [`OFFSET ${offset}`] : []),
  ].join(" ");
}

function from(scope: Scope, { joins, where }: z.output<typeof COUNT>): string {
  const { writer, sources } = scope;
  const tables = sources.map(({ name, table }, at) => {
    const source = writer.name(table.schema, table.name) + (name === table.name ? "" : ` AS ${writer.name(name)}`);
    const join = joins[at - 1];
    if (!join) return source;
    const pairs = Object.entries(join.on).map((pair) => pair.map((side) => scope.column(side).sql).join(" = "));
    return `${join.type.toUpperCase()} JOIN ${source} ON ${pairs.join(" AND ")}`;
  });
  const isNarrowed = where && Object.keys(where).length > 0;
  return `FROM ${tables.join(" ")}${isNarrowed ? ` WHERE ${new Conditions(scope, false).of(where)}` : ""}`;
}

/** `"name"`, `"-name"`, `"name desc"`, `{"name": "desc"}` or `{"column": "name", "direction": "desc"}`. */
function sortKeys(scope: Scope, key: Parameter): string[] {
  const keyOf = (column: Parameter | undefined, direction: Parameter = "asc") => {
    if (typeof column !== "string" || typeof direction !== "string" || !/^(?:asc|desc)$/i.test(direction))
      throw new BadRequest('order_by: each key is a column, as in "name" or "name desc"');
    return `${scope.column(column).sql} ${direction.toUpperCase()}`;
  };
  if (isObject(key)) {
    const isSpeltOut = "column" in key && Object.keys(key).every((name) => /^(?:column|direction)$/.test(name));
    return isSpeltOut ? [keyOf(key.column, key.direction)] : Object.entries(key).map((pair) => keyOf(...pair));
  }
  if (typeof key !== "string") return [keyOf(key)];
  if (key.startsWith("-")) return [keyOf(key.slice(1), "desc")];
  const [, column = key, direction] = /^(.*) (asc|desc)$/is.exec(key) ?? [];
  return [keyOf(column, direction)];
}
