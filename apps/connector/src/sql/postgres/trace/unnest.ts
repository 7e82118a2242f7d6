import type { FuncCall, Node } from "libpg-query";
import { derive, type Lineage, type Row, spreadOf } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { as, qualifiedName, stringsOf } from "../nodes.ts";
import { callByName, callsBuiltin } from "./calls.ts";
import { columnRef } from "./column-refs.ts";
import { expression } from "./expression.ts";
import type { Trace } from "./trace.ts";

const UNNEST = { schema: "pg_catalog", name: "unnest" };
const SCALAR_TYPE = /^(?:text|pg_catalog\.(?:int[248]|float[48]|numeric|bool|varchar|text|timestamp(?:tz)?))$/;
const SPLITS_TEXT = /^(?:string_to_array|regexp_split_to_array)$/;

/** In `FROM`, the server turns `unnest(a, b)` into one call of its own `unnest` for each. Undefined for other calls. */
export function unnestColumns(t: Trace, { funcname, args = [] }: FuncCall, scope: Scope): Row | undefined {
  if (stringsOf(funcname).join(".") !== "unnest" || args.length < 2) return undefined;
  return args.map((array) => {
    const given = expression(t, array, scope);
    const lineage = derive([given, callByName(t, UNNEST, [given], {})?.value ?? given]);
    // An array of rows gives as many columns as they have.
    return holdsScalars(t, array, scope) ? { lineage } : spreadOf(lineage);
  });
}

function holdsScalars(t: Trace, array: Node, scope: Scope): boolean {
  const type = as(array, "TypeCast")?.typeName;
  if (type) return type.arrayBounds !== undefined && SCALAR_TYPE.test(stringsOf(type.names).join("."));
  const isScalar = (item: Node | undefined) => {
    const column = as(item, "ColumnRef");
    return column ? isText(columnRef(t, column, scope)) : as(item, "A_Const")?.ival !== undefined;
  };
  const call = as(array, "FuncCall");
  if (call) {
    const name = qualifiedName(call.funcname);
    return SPLITS_TEXT.test(name.name) && callsBuiltin(t, name);
  }
  // An array's elements have one type, and a literal takes that of the others, or else is text.
  const items = as(array, "A_ArrayExpr")?.elements;
  return items !== undefined && (items.some(isScalar) || items.every((item) => as(item, "A_Const")));
}

function isText({ copies, derived }: Lineage): boolean {
  return derived.length === 0 && copies.length > 0 && copies.every((origin) => origin.isText);
}
