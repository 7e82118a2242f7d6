import type { Node } from "libpg-query";
import { as, dispatch, type Handlers, stringsOf } from "../nodes.ts";

const NAMELESS = "?column?";

/** The server's own choice of name for a result column without an alias. */
const NAMES: Handlers<[], string | undefined> = {
  ColumnRef: ({ fields }) => stringsOf(fields).at(-1),
  A_Indirection: ({ indirection, arg }) => stringsOf(indirection).at(-1) ?? (arg && columnNameOf(arg)),
  // Before Postgres 14, EXTRACT is named "date_part".
  FuncCall: ({ funcname }) => (stringsOf(funcname).at(-1) === "extract" ? undefined : stringsOf(funcname).at(-1)),
  CollateClause: ({ arg }) => arg && columnNameOf(arg),
  A_Const: () => NAMELESS,
  A_Expr: ({ kind }) => (kind === "AEXPR_NULLIF" ? "nullif" : NAMELESS),
  BoolExpr: () => NAMELESS,
  NullTest: () => NAMELESS,
  ParamRef: () => NAMELESS,
  A_ArrayExpr: () => "array",
  CoalesceExpr: () => "coalesce",
  RowExpr: () => "row",
  MinMaxExpr: ({ op }) => (op === "IS_GREATEST" ? "greatest" : "least"),
  TypeCast({ arg, typeName }) {
    if (arg && (as(arg, "ColumnRef") || as(arg, "FuncCall"))) return columnNameOf(arg);
    return arg && (as(arg, "A_Const") || as(arg, "ParamRef")) ? stringsOf(typeName?.names).at(-1) : undefined;
  },
};

/** Undefined where the rule is subtle. A column without a name answers to any, which is safe. */
export function columnNameOf(node: Node): string | undefined {
  return dispatch(NAMES, node, [], () => undefined);
}
