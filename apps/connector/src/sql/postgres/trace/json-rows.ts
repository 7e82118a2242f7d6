import type { A_Expr, Node } from "libpg-query";
import { blur, type Lineage, type Row } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { as, qualifiedName } from "../nodes.ts";
import { callsBuiltin } from "./calls.ts";
import { columnRef } from "./column-refs.ts";
import type { Trace } from "./trace.ts";

const FROM_ROW = /^(?:to_jsonb?|row_to_json)$/;
const FIRST_STEP = /^\{([A-Za-z_]\w*)[,}]/;

/** `to_jsonb(c) ->> 'name'` and `to_jsonb(c) - 'ssn'` hold only some of the row. Undefined for any other expression. */
export function partOfJsonRow(t: Trace, operation: A_Expr, scope: Scope): Lineage | undefined {
  // A variable's row is converted to its declared type, which may name the fields differently.
  const row = scope.variables ? undefined : remainingKeys(t, { A_Expr: operation }, scope, true);
  return row && blur(row);
}

/** The columns that a JSON value may hold. Only the outermost operation may pick, as the keys below are unknown. */
function remainingKeys(t: Trace, node: Node | undefined, scope: Scope, mayPick = false): Row | undefined {
  const operation = as(node, "A_Expr");
  if (!operation) return convertedRow(t, node, scope);
  const operator = qualifiedName(operation.name);
  const isPick = mayPick && /^[-#]>>?$/.test(operator.name);
  if (operation.kind !== "AEXPR_OP" || !(isPick || operator.name === "-")) return undefined;
  const keys = keysIn(operation.rexpr, operator.name);
  const row = keys && remainingKeys(t, operation.lexpr, scope);
  if (!row || t.names.routines("operator", operator, false).some(({ symbol }) => !symbol)) return undefined;
  const isListed = (name: string | undefined) => name !== undefined && keys.includes(name);
  if (!isPick) return row.filter(({ name }) => !isListed(name));
  // JSON allows a key twice, so a column of unknown name may be the one that is picked.
  return row.some(({ name }) => isListed(name))
    ? row.filter(({ name }) => name === undefined || isListed(name))
    : undefined;
}

function convertedRow(t: Trace, node: Node | undefined, scope: Scope): Row | undefined {
  const call = as(node, "FuncCall");
  const name = qualifiedName(call?.funcname);
  const reference = as(call?.args?.[0], "ColumnRef");
  if (!reference || !FROM_ROW.test(name.name) || !callsBuiltin(t, name)) return undefined;
  const { fields } = columnRef(t, reference, scope);
  // The "row" of a function that returns one value is that value, with keys of its own.
  return fields && fields.length > 1 ? fields : undefined;
}

function keysIn(node: Node | undefined, operator: string): string[] | undefined {
  const items = (operator === "-" && as(node, "A_ArrayExpr")?.elements) || [node];
  const keys = items.map((item) => as(item, "A_Const")?.sval?.sval);
  if (!keys.every((key) => key !== undefined)) return undefined;
  return operator.startsWith("#") ? FIRST_STEP.exec(keys.join())?.slice(1) : keys;
}
