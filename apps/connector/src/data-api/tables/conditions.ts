import { isObject } from "../exact-json.ts";
import { BadRequest } from "../job.ts";
import type { Parameter } from "../values.ts";
import { type ColumnRef, type Scope, shown } from "./scope.ts";

const SIGNS = new Map(Object.entries({ eq: "=", ne: "<>", gt: ">", gte: ">=", lt: "<", lte: "<=" }));
const OPERATORS = [...SIGNS.keys(), "in", "not_in", "between", "like", "not_like", "ilike", "is_null"];

/** Writes a `where` as SQL. */
export class Conditions {
  /** With `mustNarrow`, an empty list is refused where it would match every row. */
  constructor(
    private readonly scope: Scope,
    private readonly mustNarrow: boolean,
  ) {}

  /** Its members all hold. */
  of(where: Parameter, isNegated = false): string {
    if (!isObject(where) || Object.keys(where).length === 0)
      throw new BadRequest('where: a condition is an object such as {"id": 1}, and not empty');
    const members = Object.entries(where).flatMap(([key, value]) => {
      if (key === "not") return `NOT (${this.of(value, !isNegated)})`;
      if (key !== "and" && key !== "or") return this.#about(this.scope.column(key), value, isNegated);
      if (!Array.isArray(value) || value.length === 0)
        throw new BadRequest(`where: "${key}" takes a list of at least one condition`);
      return `(${value.map((one) => `(${this.of(one, isNegated)})`).join(` ${key.toUpperCase()} `)})`;
    });
    return members.join(" AND ");
  }

  #about(column: ColumnRef, value: Parameter, isNegated: boolean): string[] {
    if (!isObject(value)) return [this.#comparison(column, Array.isArray(value) ? "in" : "eq", value, isNegated)];
    const comparisons = Object.entries(value);
    if (comparisons.length === 0) throw new BadRequest(`where: ${shown(column.name)} is compared with nothing`);
    return comparisons.map(([operator, operand]) => this.#comparison(column, operator, operand, isNegated));
  }

  #comparison(column: ColumnRef, operator: string, operand: Parameter, isNegated: boolean): string {
    const { scope } = this;
    const { sql } = column;
    const wrong = (need: string) => new BadRequest(`where: "${operator}" of ${shown(column.name)} takes ${need}`);
    const bind = (value: Parameter) => scope.bind(column, value);
    switch (operator) {
      case "is_null":
        if (typeof operand !== "boolean") throw wrong("true or false");
        return `${sql} IS ${operand ? "" : "NOT "}NULL`;
      case "in":
      case "not_in": {
        if (!Array.isArray(operand) || operand.includes(null)) throw wrong("a list without null");
        if (operand.length > 0)
          return `${sql} ${operator === "in" ? "IN" : "NOT IN"} (${operand.map(bind).join(", ")})`;
        if (this.mustNarrow && (operator === "in") === isNegated) throw wrong("at least one value here");
        return operator === "in" ? "1 = 0" : "1 = 1";
      }
      case "between":
        if (!Array.isArray(operand) || operand.length !== 2) throw wrong("a list of two values");
        return `${sql} BETWEEN ${operand.map(bind).join(" AND ")}`;
      case "like":
      case "not_like":
      case "ilike": {
        if (typeof operand !== "string") throw wrong("text");
        const pattern = scope.writer.bind(operand);
        if (operator !== "ilike") return `${sql} ${operator === "like" ? "LIKE" : "NOT LIKE"} ${pattern}`;
        return scope.writer.dialect === "mysql" ? `LOWER(${sql}) LIKE LOWER(${pattern})` : `${sql} ILIKE ${pattern}`;
      }
    }
    const sign = SIGNS.get(operator);
    if (!sign) throw new BadRequest(`where: there is no comparison ${shown(operator)}: use ${OPERATORS.join(", ")}`);
    if (operand !== null) return `${sql} ${sign} ${bind(operand)}`;
    if (operator !== "eq" && operator !== "ne") throw wrong("a value other than null");
    return `${sql} IS ${operator === "eq" ? "" : "NOT "}NULL`;
  }
}
