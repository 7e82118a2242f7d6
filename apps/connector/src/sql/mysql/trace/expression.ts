import { blur, columnAt, derive, type Lineage, NOTHING } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { CONSTANTS } from "../builtins.ts";
import { Unparsed } from "../cursor.ts";
import { call } from "./calls.ts";
import { columnRef } from "./column-refs.ts";
import { isQuiet } from "./relations.ts";
import { query, startsQuery } from "./select.ts";
import type { Trace } from "./trace.ts";

/**
 * Lineage needs no precedence, so an expression is read as a flat run of operands. What stands on either side of one
 * tells what the server may do with it.
 */
type Role = "logic" | "compare" | "compute";

const ROLES = new Map<string, Role>([
  ...["and", "or", "xor", "&&"].map((word) => [word, "logic"] as const),
  ...["=", "<=>", "<>", "!=", "<", ">", "<=", ">=", "like", "between"].map((word) => [word, "compare"] as const),
  ...[
    "+",
    "-",
    "*",
    "/",
    "%",
    "^",
    "&",
    "|",
    "||",
    "<<",
    ">>",
    "->",
    "->>",
    "div",
    "mod",
    "regexp",
    "rlike",
    "escape",
  ].map((word) => [word, "compute"] as const),
]);

interface Operand {
  lineage: Lineage;
  /** A string constant, or a list of them. */
  isText?: boolean;
  before?: Role | undefined;
  after?: Role | undefined;
}

export function expression(t: Trace, scope: Scope): Lineage {
  const { c } = t;
  const operands: Operand[] = [];
  let isPlain = true;
  for (let role: Role | undefined; ; ) {
    t.step();
    const prefixes = c.skip("not", "!", "-", "+", "~", "binary");
    const operand = role === "compare" && c.text(c.at - 1) === "in" ? list(t, scope) : primary(t, scope);
    operand.before = prefixes.some((prefix) => prefix !== "not") ? "compute" : prefixes.length > 0 ? "logic" : role;
    operands.push(operand);
    isPlain &&= prefixes.length === 0;
    isPlain = !postfixes(t, operand) && isPlain;
    role = operator(t);
    operand.after ??= role;
    if (!role) break;
    isPlain = false;
  }
  const [first] = operands;
  if (isPlain && first) return first.lineage;
  for (const [index, operand] of operands.entries()) weigh(t, operand, operands[index - 1], operands[index + 1]);
  return derive(operands.map(({ lineage }) => lineage));
}

/** Text that meets anything but other text is converted, and a warning then quotes it. */
function weigh(
  t: Trace,
  { lineage, before, after }: Operand,
  left: Operand | undefined,
  right: Operand | undefined,
): void {
  if (lineage === NOTHING) return;
  if (before === "compute" || after === "compute") {
    t.effects.compute(lineage);
    return;
  }
  const meetsText =
    before === "compare"
      ? after !== "compare" && left?.isText && (left.before ?? "logic") === "logic"
      : after === "compare" && right?.isText && (right.after ?? "logic") === "logic";
  if (!meetsText && !isQuiet(lineage)) t.effects.quote(lineage);
}

function operator(t: Trace): Role | undefined {
  const { c } = t;
  const start = c.at;
  c.accept("not");
  if (c.accept("sounds", "like") || c.accept("member", "of")) return "compute";
  if (c.peek() === "(" && c.accept("in")) return "compare";
  // The upper bound of BETWEEN is not seen as its partner, so it never counts as a comparison of texts.
  const role = c.word === "between" ? "logic" : ROLES.get(c.word);
  c.at = role ? c.at + 1 : start;
  return role;
}

/** Returns whether there were any. */
function postfixes(t: Trace, operand: Operand): boolean {
  const { c } = t;
  const start = c.at;
  for (;;) {
    if (c.accept("collate")) c.at++;
    else if (c.accept("is")) {
      c.accept("not");
      const isNullTest = c.accept("null");
      if (!isNullTest && c.skip("true", "false", "unknown").length !== 1) throw new Unparsed();
      t.filterBy(operand.lineage);
      // A mask leaves NULL as it is, so whether a column is NULL is no secret.
      if (isNullTest && (operand.before ?? "logic") === "logic")
        operand.lineage = derive([{ copies: [], derived: operand.lineage.derived }]);
    } else return c.at > start;
  }
}

/** What follows `IN`. */
function list(t: Trace, scope: Scope): Operand {
  const { c } = t;
  if (startsQuery(c, c.at + 1)) return { lineage: blur(subquery(t, scope)) };
  let isText = true;
  const items = c.groupOf(() => {
    isText &&= c.token?.kind === "string" && (c.peek() === "," || c.peek() === ")");
    return expression(t, scope);
  });
  return { lineage: derive(items), isText };
}

function primary(t: Trace, scope: Scope): Operand {
  const { c } = t;
  const { word, token } = c;
  const next = c.list[c.at + 1];
  const isTyped = /^(?:date|time|timestamp)$/.test(word) && next?.kind === "string";
  const isIntroduced =
    /^_(?:binary|utf\w+|latin\d|ascii|ucs2|cp\d+|gbk|sjis|big5)$/.test(word) &&
    (next?.kind === "string" || next?.kind === "number");
  if (isTyped || isIntroduced) c.at++;
  if (c.token?.kind === "string") {
    while (c.token?.kind === "string") c.at++;
    return { lineage: NOTHING, isText: !isTyped };
  }
  if (c.token?.kind === "number" || word === "@@" || (CONSTANTS.has(word) && c.peek() !== "(")) {
    c.at++;
    return { lineage: NOTHING };
  }
  if (!token) throw new Unparsed();
  return { lineage: compound(t, scope) };
}

function compound(t: Trace, scope: Scope): Lineage {
  const { c } = t;
  if (c.accept("@")) {
    const value = c.accept(":=") ? expression(t, scope) : NOTHING;
    t.effects.escape(value, "keep it in a user variable");
    return value;
  }
  if (c.word === "(") {
    if (startsQuery(c, c.at + 1)) {
      const row = subquery(t, scope);
      return row.length === 1 && !row[0]?.spread ? columnAt(row, 0) : blur(row);
    }
    const [first = NOTHING, ...others] = c.groupOf(() => expression(t, scope));
    return others.length === 0 ? first : derive([first, ...others]);
  }
  if (/^(?:exists|any|some|all)$/.test(c.word) && c.peek() === "(" && startsQuery(c, c.at + 2)) {
    const isExists = c.word === "exists";
    c.at++;
    const row = subquery(t, scope);
    return isExists ? NOTHING : blur(row);
  }
  if (c.accept("case")) return caseExpression(t, scope);
  if (c.word === "interval" && !(c.peek() === "(" && c.text(c.find(c.at + 2, ",")) === ",")) {
    c.at++;
    const amount = expression(t, scope);
    t.effects.compute(amount);
    c.at++;
    return derive([amount]);
  }
  const advances = c.accept("next", "value", "for");
  if (advances || c.accept("previous", "value", "for")) {
    if (advances) t.writes();
    c.dottedName();
    return NOTHING;
  }
  // A function's name may be a reserved word, as LEFT is.
  if (c.token?.kind === "word" && c.peek() === "(") return call(t, [c.raw(c.at++)], scope);
  const first = c.at;
  const names = c.dottedName();
  return c.word === "(" ? call(t, names, scope, true) : columnRef(t, names, first, scope);
}

function subquery(t: Trace, scope: Scope) {
  t.c.expect("(");
  const { row } = query(t, scope.forSubqueries);
  t.c.expect(")");
  return row;
}

function caseExpression(t: Trace, scope: Scope): Lineage {
  const { c } = t;
  const tests = c.word === "when" ? [] : [expression(t, scope)];
  const results: Lineage[] = [];
  while (c.accept("when")) {
    tests.push(expression(t, scope));
    c.expect("then");
    results.push(expression(t, scope));
  }
  if (c.accept("else")) results.push(expression(t, scope));
  c.expect("end");
  for (const test of tests) tested(t, test);
  t.filterBy(derive(tests));
  return derive([...tests, ...results]);
}

/** A bare column that is used as a truth value is converted to a number. */
function tested(t: Trace, value: Lineage): Lineage {
  if (value.copies.length > 0 && !isQuiet(value)) t.effects.quote(value);
  return value;
}

export function predicate(t: Trace, scope: Scope): void {
  t.condition(() => {
    const { c } = t;
    const start = c.at;
    const value = expression(t, scope);
    // A lone call or subquery may give text too.
    const isLone = c.find(start, ...ROLES.keys(), "is", "in") >= c.at;
    if (isLone && !isQuiet(value)) t.effects.quote(value);
    return value;
  });
}
