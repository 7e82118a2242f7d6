import type { CaseExpr, Node, SubLink, TypeCast, WindowDef } from "libpg-query";
import { blur, columnAt, derive, type Lineage, NOTHING, unify } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { FORMER_FUNCTION_NAMES } from "../builtins.ts";
import { as, bodyOf, dispatch, forEachChild, type Handlers, listOf, qualifiedName, typeOf } from "../nodes.ts";
import { callByName, functionCall, operatorCall } from "./calls.ts";
import { columnRef, field } from "./column-refs.ts";
import { partOfJsonRow } from "./json-rows.ts";
import { query } from "./select.ts";
import type { Trace } from "./trace.ts";
import { runChecks } from "./triggers.ts";

const EQUALS = { name: "=" };
const TO_TEXT = /^(?:text|varchar)$/;

const combine = (body: object, t: Trace, scope: Scope) => derive(childrenOf(t, body, scope));

const EXPRESSIONS: Handlers<[Trace, Scope], Lineage> = {
  A_Const: () => NOTHING,
  SetToDefault: () => NOTHING,
  SQLValueFunction: () => NOTHING,
  ColumnRef: (node, t, scope) => columnRef(t, node, scope),
  ParamRef: ({ number }, _, { variables }) => variables?.read(`$${number}`) ?? variables?.all() ?? NOTHING,
  FuncCall: (node, t, scope) => functionCall(t, node, scope).value,
  SubLink: (node, t, scope) => subLink(t, node, scope),
  TypeCast: (node, t, scope) => cast(t, node, scope),
  CollateClause: ({ arg }, t, scope) => expression(t, arg, scope),
  NamedArgExpr: ({ arg }, t, scope) => expression(t, arg, scope),

  // These cannot fail on account of a value.
  BoolExpr: combine,
  BooleanTest: combine,
  CoalesceExpr: combine,
  MinMaxExpr: combine,
  RowExpr: combine,
  A_ArrayExpr: combine,
  List: combine,

  A_Expr(operation, t, scope) {
    const { kind = "AEXPR_OP", name, lexpr, rexpr } = operation;
    const left = expression(t, lexpr, scope);
    // The server reads `IS DISTINCT FROM NULL` as `IS NOT NULL`.
    if (kind.endsWith("DISTINCT") && as(rexpr, "A_Const")?.isnull) return nullness(t, left);
    const operands = [left, expression(t, rexpr, scope)];
    if (kind === "AEXPR_NULLIF") t.filterBy(derive(operands));
    if (kind.includes("BETWEEN"))
      return derive(["<=", ">=", "<", ">"].map((operator) => operatorCall(t, { name: operator }, operands)));
    const constant = as(rexpr, "A_Const");
    const value = operatorCall(t, qualifiedName(name), operands, constant);
    return partOfJsonRow(t, operation, scope) ?? value;
  },

  NullTest: ({ arg }, t, scope) => nullness(t, expression(t, arg, scope)),
  CaseExpr: (node, t, scope) => derive(caseOutcomes(t, node, scope, expression)),

  // It tells which grouping set a row belongs to, whatever the values are.
  GroupingFunc(node, t, scope) {
    childrenOf(t, node, scope);
    return NOTHING;
  },

  A_Indirection({ arg, indirection = [] }, t, scope) {
    // Only the field that is picked counts as read.
    const isPicking = as(arg, "ColumnRef") && as(indirection[0], "String");
    let value = isPicking ? t.at({ inView: true }, () => expression(t, arg, scope)) : expression(t, arg, scope);
    for (const step of indirection) {
      const name = as(step, "String")?.sval;
      if (name !== undefined) value = field(t, value, name);
      else if (!as(step, "A_Star")) value = derive([value, computeOver(t, bodyOf(step), scope)]);
    }
    return t.read(value);
  },
};

/** The lineage of a value. A node that is not listed counts as computed from all that is in it. */
export function expression(t: Trace, node: Node | undefined, scope: Scope): Lineage {
  if (!node) return NOTHING;
  t.step();
  return dispatch(EXPRESSIONS, node, [t, scope], () => {
    const value = computeOver(t, bodyOf(node), scope);
    const names = FORMER_FUNCTION_NAMES[typeOf(node)] ?? [];
    const calls = names.map((name) => callByName(t, { name }, [value], { isOptional: true, isLoose: true }));
    return derive([value, ...calls.map((call) => call?.value ?? NOTHING)]);
  });
}

/** A value to be stored. `COALESCE` and `CASE` hand on one of theirs unchanged, so it may go back to its own column. */
export function storedValue(t: Trace, node: Node | undefined, scope: Scope): Lineage {
  const choice = as(node, "CaseExpr");
  const outcomes = choice
    ? caseOutcomes(t, choice, scope, storedValue)
    : as(node, "CoalesceExpr")?.args?.map((one) => storedValue(t, one, scope));
  return outcomes ? outcomes.reduce(unify, NOTHING) : expression(t, node, scope);
}

/** The results of a `CASE`, and what is derived from its conditions. */
function caseOutcomes(t: Trace, { arg, args, defresult }: CaseExpr, scope: Scope, trace: typeof expression): Lineage[] {
  const subject = expression(t, arg, scope);
  const branches = listOf(args, "CaseWhen").flatMap(({ expr, result }) => {
    const test = expression(t, expr, scope);
    const condition = arg ? operatorCall(t, EQUALS, [subject, test]) : test;
    t.filterBy(condition);
    return [derive([condition]), trace(t, result, scope)];
  });
  return [...branches, trace(t, defresult, scope)];
}

/** A mask leaves NULL as it is, so whether a column is NULL is no secret. */
export function nullness(t: Trace, value: Lineage): Lineage {
  t.filterBy(value);
  const parts = value.fields?.map((column) => column.lineage) ?? [value];
  return derive(parts.map(({ derived }) => ({ copies: [], derived })));
}

export function predicate(t: Trace, node: Node | undefined, scope: Scope): void {
  if (node) t.condition(() => expression(t, node, scope));
}

export function computeOver(t: Trace, body: object, scope: Scope): Lineage {
  const value = derive(childrenOf(t, body, scope));
  t.effects.compute(value);
  return value;
}

export function windowClause(t: Trace, window: WindowDef, scope: Scope): void {
  const sortKeys = listOf(window.orderClause, "SortBy").map(({ node }) => node);
  for (const key of [...(window.partitionClause ?? []), ...sortKeys, window.startOffset, window.endOffset]) {
    predicate(t, key, scope);
  }
}

function childrenOf(t: Trace, body: object, scope: Scope): Lineage[] {
  const values: Lineage[] = [];
  forEachChild(body, (child) => values.push(expression(t, child, scope)));
  return values;
}

function cast(t: Trace, { arg, typeName }: TypeCast, scope: Scope): Lineage {
  const value = expression(t, arg, scope);
  const type = qualifiedName(typeName?.names);
  if (type.schema !== "pg_catalog") runChecks(t, t.names.domainChecks(type), [{ name: "value", lineage: value }]);
  // Gate takes a cast to text as harmless, also of a constant that it reads as SQL or as a setting's name.
  if (type.schema === undefined && TO_TEXT.test(type.name) && t.names.hidesBuiltinType(type.name)) {
    t.cannotRead(`a cast to "${type.name}" while another type or table has that name: write pg_catalog.${type.name}`);
  }
  if (value === NOTHING) return value;
  const toText =
    (type.schema ?? "pg_catalog") === "pg_catalog" &&
    TO_TEXT.test(type.name) &&
    !typeName?.typmods &&
    !typeName?.arrayBounds;
  if (toText && !value.fields && value.copies.every((origin) => origin.isText)) return value;
  if (!toText) t.effects.compute(value);
  return derive([value]);
}

function subLink(t: Trace, { subLinkType, subselect, testexpr, operName }: SubLink, scope: Scope): Lineage {
  const row = subselect ? query(t, subselect, scope) : [];
  switch (subLinkType) {
    case "EXISTS_SUBLINK":
      return NOTHING;
    case "EXPR_SUBLINK":
      return columnAt(row, 0);
    case "ARRAY_SUBLINK":
      return blur(row);
    default:
      return operatorCall(t, operName ? qualifiedName(operName) : EQUALS, [expression(t, testexpr, scope), blur(row)]);
  }
}
