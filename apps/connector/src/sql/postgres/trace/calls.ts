import type { A_Const, FuncCall, Node } from "libpg-query";
import { blur, derive, type Lineage, mergeRows, NOTHING, type Row, sameNames, wholeRow } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import {
  CHANGES_MODE,
  CHANGES_NOTHING,
  COUNTS_NULLS,
  EXTENSION_WRITES,
  KEEPS_STATE,
  LIKE,
  MATCHES_PATTERN,
  NEVER_FAILS,
  READS_ANYTHING,
  RUNS_ANYTHING,
  RUNS_QUERY,
  SAFE_OPERATORS,
  TIDIES,
} from "../builtins.ts";
import { idOf, type Routine } from "../catalog.ts";
import { endsInBackslash } from "../constants.ts";
import { as, constantOf, listOf, type QualifiedName, qualifiedName } from "../nodes.ts";
import { Residue } from "../residue.ts";
import { expression, nullness, predicate, windowClause } from "./expression.ts";
import { routineBody } from "./routines.ts";
import { setConfig } from "./settings.ts";
import { embeddedSql } from "./statement.ts";
import type { Trace } from "./trace.ts";
import { runChecks } from "./triggers.ts";

export interface CallResult {
  /** Has `fields` if the result's columns are known. */
  value: Lineage;
  isScalar: boolean;
  isBuiltin?: boolean;
}

interface CallOptions {
  /** The arguments as written, where a built-in's meaning depends on a constant. */
  nodes?: readonly Node[];
  /** The arguments may go to any of the parameters. */
  isLoose?: boolean;
  /** The name may just as well not be a function's. */
  isOptional?: boolean;
}

export function functionCall(t: Trace, call: FuncCall, scope: Scope): CallResult {
  const nodes = call.args ?? [];
  const values = nodes.map((node) => expression(t, node, scope));
  for (const { node } of listOf(call.agg_order, "SortBy")) {
    const key = expression(t, node, scope);
    t.filterBy(key);
    // `mode() WITHIN GROUP (ORDER BY x)` returns a value of x.
    if (call.agg_within_group) values.push(key);
  }
  if (call.agg_distinct) t.filterBy(derive(values));
  predicate(t, call.agg_filter, scope);
  if (call.over) windowClause(t, call.over, scope);

  const isLoose = nodes.some((node) => as(node, "NamedArgExpr"));
  const result = callByName(t, qualifiedName(call.funcname), values, { nodes, isLoose });
  if (result?.isBuiltin && COUNTS_NULLS.test(qualifiedName(call.funcname).name) && !call.func_variadic) {
    return { ...result, value: derive(values.map((value) => nullness(t, value))) };
  }
  if (result?.isBuiltin && TIDIES.test(qualifiedName(call.funcname).name)) return tidied(result, values);
  if (result) return result;
  // The server will refuse it, unless it is a cast written as a call, such as `date(x)`.
  const value = derive(values);
  t.effects.compute(value);
  return { value, isScalar: false };
}

function tidied(result: CallResult, [input, ...others]: readonly Lineage[]): CallResult {
  const isTidied = others.length === 0 && input && (input.isTidied || input.derived.length === 0);
  return isTidied && result.value !== NOTHING ? { ...result, value: { ...result.value, isTidied } } : result;
}

/** Whether the name can mean nothing but a function of the server's own. */
export function callsBuiltin(t: Trace, name: QualifiedName): boolean {
  const all = t.names.routines("function", name, true);
  return all.length > 0 && all.every(({ builtin }) => builtin);
}

/** Traces every function that the name may mean, and the cast. Undefined if there is none. */
export function callByName(
  t: Trace,
  name: QualifiedName,
  values: Lineage[],
  options: CallOptions,
): CallResult | undefined {
  const called = callOverloads(t, name, values, options);
  if (values.length !== 1 || !t.names.mayBeCast(name)) return called;
  const value = derive(values);
  t.effects.compute(value);
  runChecks(t, t.names.domainChecks(name), [{ name: "value", lineage: value }]);
  return { value: derive([value, called?.value ?? NOTHING]), isScalar: false };
}

function callOverloads(t: Trace, name: QualifiedName, values: Lineage[], options: CallOptions): CallResult | undefined {
  const all = t.names.routines("function", name, !options.isOptional);
  const takes = ({ minArguments, maxArguments }: Routine) =>
    values.length >= minArguments && values.length <= (maxArguments ?? Infinity);
  // In FROM, `unnest(a, b)` has more arguments than any function of that name.
  const fitting =
    options.isOptional && !options.isLoose ? all.filter(takes) : all.some(takes) ? all.filter(takes) : all;
  if (fitting.length > 0 || !options.isOptional) t.note("functions", name.name);
  if (all.length === 0 && !options.isOptional && t.names.catalog.isFrozen) {
    t.cannotRead(`${name.name}(), which did not exist when this transaction began`);
  }
  if (fitting.length === 0) return undefined;

  if (fitting.some(({ returnsSet, builtin }) => returnsSet && builtin)) {
    t.filterBy(derive(values));
    if (name.name === "generate_series") t.effects.escape(derive(values), "show it in the number of rows");
  }

  // Overloads of a built-in all do the same with their arguments.
  const results = new Map<string, Row>();
  for (const routine of fitting) {
    const key = routine.builtin ? `${routine.volatile} ${routine.outputs} ${isSpecial(routine)}` : routine.version;
    if (!results.has(key)) results.set(key, callRoutine(t, routine, values, options));
  }
  const [first = [], ...others] = results.values();
  const isScalar = fitting.every(({ outputs }) => outputs?.length === 0) && all.some(takes);
  const hasColumns = fitting.every(({ outputs }) => outputs?.length) && others.every((row) => sameNames(first, row));
  if (!hasColumns || !all.some(takes))
    return { value: blur([first, ...others].flat()), isScalar, isBuiltin: fitting.every(({ builtin }) => builtin) };
  return { value: wholeRow(others.reduce((sum, row) => mergeRows(sum, row), first)), isScalar };
}

/** `constant` is the text of the right operand, if that is one. */
export function operatorCall(t: Trace, name: QualifiedName, operands: Lineage[], constant?: A_Const): Lineage {
  const value = derive(operands);
  const isSafe = SAFE_OPERATORS.has(name.name) || (constant !== undefined && MATCHES_PATTERN.test(name.name));
  // Arithmetic counts too: it can make a number so large that converting it to a float fails, with all its digits.
  if (!isSafe) t.effects.compute(value);
  else if (LIKE.test(name.name) && (constant === undefined || endsInBackslash(constant)))
    t.effects.compute(value, false);
  // An operator of an extension in C, such as citext's `=`, is taken as the built-in one.
  const written = t.names.routines("operator", name, false).filter((routine) => !routine.symbol || isSpecial(routine));
  return derive([value, ...written.map((routine) => blur(callRoutine(t, routine, operands, { isLoose: true })))]);
}

/** One value for each of the routine's output columns, or a single one. */
export function callRoutine(t: Trace, routine: Routine, values: Lineage[], options: CallOptions = {}): Row {
  t.step();
  if (routine.builtin || routine.symbol) {
    const value = opaqueCall(t, routine, values, options.nodes ?? []);
    if (routine.support.length === 0) return shaped(routine, () => value);
  }
  t.findings.bindings.add(routine.version);
  t.note("functions", routine.name);
  t.effects.compute(derive(values));
  if (routine.support.length > 0) return shaped(routine, constant(aggregate(t, routine, values)));
  if (!routine.definition) {
    const why = routine.outdated ? "was changed after this transaction began" : `is written in ${routine.language}`;
    return shaped(routine, constant(t.cannotRead(`${idOf(routine)}(), which ${why}`)));
  }
  const isLoose = options.isLoose || routine.maxArguments === null;
  const row = routineBody(t, routine, isLoose ? { any: derive(values) } : { values });
  t.findings.routineResults.push(blur(row));
  return row;
}

const constant = (value: Lineage) => () => value;

/** Gives a result the routine's column names. */
export function shaped({ outputs }: Routine, valueAt: (position: number) => Lineage): Row {
  if (!outputs?.length) return [{ lineage: derive([valueAt(0)]) }];
  return outputs.map((name, position) => ({ name: name || undefined, lineage: derive([valueAt(position)]) }));
}

function aggregate(t: Trace, { support }: Routine, values: Lineage[]): Lineage {
  let state = derive(values);
  // Twice, since each function may be handed what another returned.
  for (const oid of [...support, ...support]) {
    const step = t.names.routineByOid(oid);
    if (step) state = derive([state, blur(callRoutine(t, step, [state], { isLoose: true }))]);
  }
  return state;
}

function symbolOf(routine: Routine): string {
  return routine.symbol ?? routine.name;
}

function isSpecial(routine: Routine): boolean {
  const symbol = symbolOf(routine);
  return RUNS_QUERY.has(symbol) || RUNS_ANYTHING.test(symbol) || READS_ANYTHING.test(symbol) || symbol === SET_CONFIG;
}

const SET_CONFIG = "set_config_by_name";

/** A built-in, or a function in C: its result comes from its arguments, unless it is one that is known to reach further. */
function opaqueCall(t: Trace, routine: Routine, values: Lineage[], nodes: readonly Node[]): Lineage {
  const { name, builtin, volatile } = routine;
  const symbol = symbolOf(routine);
  const value = derive(values);
  if (builtin && name === "pg_typeof") return NOTHING;
  if (builtin && name === "count") {
    // Counting a column says only how often it is NULL. Counting an expression tests it.
    t.filterBy({ copies: [], derived: values.flatMap((one) => (one.fields ? [] : one.derived)) });
    return NOTHING;
  }
  // The second argument of `length` names an encoding.
  const mayFail = !NEVER_FAILS.has(name) || (name === "length" && values.length > 1);
  if (!builtin || mayFail) t.effects.compute(value);
  if (volatile) t.effects.escape(value, `hand it to ${name}(), which may keep or reveal it`);
  if (volatile && (builtin ? !CHANGES_NOTHING.test(name) : EXTENSION_WRITES.test(name))) t.writes();
  if (symbol === SET_CONFIG) setConfig(t, nodes);
  if (builtin && KEEPS_STATE.test(name)) t.leaves(Residue.State);
  if (builtin && CHANGES_MODE.test(name)) t.leaves(Residue.Unknown);

  const position = RUNS_QUERY.get(symbol) ?? (builtin ? RUNS_QUERY.get(name) : undefined);
  if (position !== undefined) {
    const what = `the query that ${name}() runs`;
    const text = constantOf(nodes[position]);
    const result = text === undefined ? t.cannotRead(what) : blur(embeddedSql(t, text, what, new Scope()));
    t.effects.compute(result);
    t.findings.routineResults.push(result);
    return derive([value, result]);
  }
  if (RUNS_ANYTHING.test(symbol)) return t.cannotRead(`what ${name}() runs`);
  return READS_ANYTHING.test(symbol) ? t.cannotRead(`what ${name}() reads`, true) : value;
}
