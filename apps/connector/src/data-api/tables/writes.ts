import { z } from "zod";
import { LIMIT, LIMITS } from "../../limits.ts";
import { Refusal } from "../../session/refusal.ts";
import { SqlWriter } from "../dialects.ts";
import { isObject } from "../exact-json.ts";
import { BadRequest, type Statement } from "../job.ts";
import { anyObject, anyValue } from "../shapes.ts";
import type { Parameter } from "../values.ts";
import { Conditions } from "./conditions.ts";
import { columnList, outputList, outputs } from "./reads.ts";
import { Scope, shown } from "./scope.ts";

/** Keeps a statement's text short enough to be judged at once. */
const VALUES_A_STATEMENT = 2000;

const isFilled = (object: object) => Object.keys(object).length > 0;
const where = z.custom<Record<string, Parameter>>(
  (value) => isObject(value as Parameter) && isFilled(value as object),
  "is required, so that no slip changes every row",
);
const returning = outputs.optional();

export const INSERT = z.strictObject({
  rows: z.array(anyValue).min(1),
  columns: columnList(z.string()).optional(),
  returning,
});
export const DELETE = z.strictObject({ where, returning });
export const UPDATE = DELETE.extend({ set: anyObject.refine(isFilled, "must name a column") });

const target = ({ writer, sources: [{ table }] }: Scope) => writer.name(table.schema, table.name);

function ending(scope: Scope, request: { where?: Parameter; returning?: z.output<typeof returning> }): string {
  const condition = request.where === undefined ? "" : ` WHERE ${new Conditions(scope, true).of(request.where)}`;
  return condition + (request.returning ? ` RETURNING ${outputList(scope, request.returning)}` : "");
}

export function updateSql(scope: Scope, request: z.output<typeof UPDATE>): string {
  const assignments = Object.entries(request.set).map(([name, value]) => {
    const column = scope.column(name);
    return `${column.sql} = ${scope.bind(column, value)}`;
  });
  return `UPDATE ${target(scope)} SET ${assignments.join(", ")}${ending(scope, request)}`;
}

export function deleteSql(scope: Scope, request: z.output<typeof DELETE>): string {
  return `DELETE FROM ${target(scope)}${ending(scope, request)}`;
}

/** Rows are objects, in which a column that is left out gets its default, or lists in the order of `columns`. */
export function insertStatements(whole: Scope, request: z.output<typeof INSERT>): Statement[] {
  const { rows, columns: listed } = request;
  const names = new Set(listed);
  for (const [at, row] of rows.entries()) {
    const fits = listed ? Array.isArray(row) && row.length === listed.length : isObject(row);
    if (!fits)
      throw new BadRequest(`rows[${at}]: must be ${listed ? `a list of ${listed.length} values` : "an object"}`);
    if (isObject(row)) for (const name of Object.keys(row)) names.add(name);
  }
  if (names.size === 0) throw new BadRequest("rows: must name a column");
  const columns = (listed ?? [...names]).map((key) => ({ key, ...whole.column(key) }));
  const twice = columns.find(({ name }, at) => columns.findIndex((other) => other.name === name) < at);
  if (twice) throw new BadRequest(`rows: the column ${shown(twice.name)} is named twice, or spelt in two ways`);
  const valueIn = (row: Parameter, key: string, at: number): Parameter | undefined => {
    if (Array.isArray(row)) return row[at];
    return isObject(row) && Object.hasOwn(row, key) ? row[key] : undefined;
  };

  const step = Math.ceil(VALUES_A_STATEMENT / columns.length);
  const length = Math.ceil(rows.length / step);
  // A column that a row leaves out is written all the same, so the body's size is no bound.
  if (length > LIMITS.data.statements) {
    const problem = `these rows take more statements than ${LIMIT.data.statements}`;
    throw new Refusal("limit", `${problem}: send up to ${step * LIMITS.data.statements} at a time`);
  }
  const head = `INSERT INTO ${target(whole)} (${columns.map(({ sql }) => sql).join(", ")})`;
  const tail = ending(whole, request);
  return Array.from({ length }, (_, part) => {
    const scope = new Scope(new SqlWriter(whole.writer.dialect), whole.sources);
    const tuples = rows.slice(part * step, (part + 1) * step).map((row) => {
      const values = columns.map((column, at) => {
        const value = valueIn(row, column.key, at);
        return value === undefined ? "DEFAULT" : scope.bind(column, value);
      });
      return `(${values.join(", ")})`;
    });
    return { sql: `${head} VALUES ${tuples.join(", ")}${tail}`, params: scope.writer.params };
  });
}
