import { blur, columnAt, derive, type Lineage, NOTHING } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { INTRODUCER, isConstant } from "../builtins.ts";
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
type Role = "logic" | "compare" | "range" | "compute";

const ROLES = new Map<string, Role>([
  ...["and", "or", "xor", "&&"].map((word) => [word, "logic"] as const),
  ...["=", "<=>", "<>", "!=", "<", ">", "<=", ">=", "like"].map((word) => [word, "compare"] as const),
  ["between", "range"],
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
  /** An operator of its own, such as `NOT` or `IS TRUE`, takes it before its neighbours do. */
  isConverted?: boolean;
  before?: Role | undefined;
  after?: Role | undefined;
}

/** The results of operators. Each is a number or a truth value, or else its operands count as computed already. */
const operated = new WeakSet<Lineage>();

export function expression(t: Trace, scope: Scope): Lineage {
  const { c } = t;
  const operands: Operand[] = [];
  let isPlain = true;
  let openRanges = 0;
  for (let role: Role | undefined; ; ) {
    t.step();
    const prefixes = c.skip("not", "!", "-", "+", "~", "binary");
    const operand = role === "compare" && c.text(c.at - 1) === "in" ? list(t, scope) : primary(t, scope);
    operand.before = prefixes.some((prefix) => prefix !== "not") ? "compute" : prefixes.length > 0 ? "logic" : role;
    operand.isConverted = prefixes.length > 0;
    operands.push(operand);
    isPlain &&= prefixes.length === 0;
    isPlain = !postfixes(t, operand) && isPlain;
    role = operator(t);
    if (role === "range") openRanges++;
    else if (role === "logic" && openRanges > 0 && c.peek(-1) === "and") [role, openRanges] = ["range", openRanges - 1];
    operand.after = role;
    if (!role) break;
    isPlain = false;
  }
  const [first] = operands;
  if (isPlain && first) return first.lineage;
  for (const [index, operand] of operands.entries()) weigh(t, operand, operands[index - 1], operands[index + 1]);
  const result = derive(operands.map(({ lineage }) => lineage));
  if (operands.length > 1) operated.add(result);
  return result;
}

/** Text that meets anything but other text is converted, and a warning then quotes it. */
function weigh(
  t: Trace,
  { lineage, isConverted, before, after }: Operand,
  left: Operand | undefined,
  right: Operand | undefined,
): void {
  if (lineage === NOTHING) return;
  if (before === "compute" || after === "compute") {
    t.effects.compute(lineage);
    return;
  }
  const [partner, ownSide, farSide] =
    before === "compare" ? [left, after, left?.before] : [right, before, right?.after];
  const isPair = (before === "compare" || after === "compare") && isLoose(ownSide) && isLoose(farSide);
  const meetsText = isPair && !isConverted && partner?.isText && !partner.isConverted;
  if (!meetsText) converted(t, lineage);
}

/** Whether what stands on this side of an operand binds less tightly than a comparison. */
function isLoose(role: Role | undefined): boolean {
  return role === undefined || role === "logic";
}

function operator(t: Trace): Role | undefined {
  const { c } = t;
  const start = c.at;
  c.accept("not");
  if (c.accept("sounds", "like") || c.accept("member", "of")) return "compute";
  if (c.peek() === "(" && c.accept("in")) return "compare";
  const role = ROLES.get(c.word);
  c.at = role ? c.at + 1 : start;
  return role;
}

/** Returns whether there were any. */
function postfixes(t: Trace, operand: Operand): boolean {
  const { c } = t;
  const start = c.at;
  for (;;) {
    if (c.accept("collate")) {
      c.at++;
      operand.isConverted = true;
    } else if (c.accept("is")) {
      c.accept("not");
      const isNullTest = c.accept("null");
      if (!isNullTest && c.skip("true", "false", "unknown").length !== 1) throw new Unparsed();
      t.filterBy(operand.lineage);
      operand.isConverted = true;
      if (isNullTest && isLoose(operand.before)) operand.lineage = nullness(operand.lineage);
    } else return c.at > start;
  }
}

/** A mask leaves NULL as it is, so whether a column is NULL is no secret. */
export function nullness({ derived }: Lineage): Lineage {
  return derive([{ copies: [], derived }]);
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
  const isIntroduced = INTRODUCER.test(word) && (next?.kind === "string" || next?.kind === "number");
  if (isTyped || isIntroduced) c.at++;
  if (c.token?.kind === "string") {
    while (c.token?.kind === "string") c.at++;
    return { lineage: NOTHING, isText: !isTyped };
  }
  if (c.token?.kind === "number" || word === "@@" || (isConstant(word, t.session.server) && c.peek() !== "(")) {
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
    // A row filter must come first, as it must before anything that could fail.
    t.effects.compute(value, false);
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
  if (c.accept("{")) {
    // An ODBC escape, such as `{d '2020-01-01'}` or `{fn now()}`.
    c.at++;
    const value = expression(t, scope);
    c.expect("}");
    t.effects.quote(value);
    return derive([value]);
  }
  if (c.accept("case")) return caseExpression(t, scope);
  if (c.word === "interval" && !(c.peek() === "(" && c.text(c.find(c.at + 2, ",")) === ",")) {
    c.at++;
    const amount = expression(t, scope);
    t.effects.compute(amount);
    c.at++;
    return derive([amount]);
  }
  const advances = c.word === "next";
  if (t.session.server.isMariaDb && c.accept(advances ? "next" : "previous", "value", "for")) {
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
  for (const test of tests) converted(t, test);
  t.filterBy(derive(tests));
  return derive([...tests, ...results]);
}

/** A value that is used as a number or a truth value. */
function converted(t: Trace, value: Lineage): Lineage {
  if (!isQuiet(value) && !operated.has(value)) t.effects.quote(value);
  return value;
}

export function predicate(t: Trace, scope: Scope): void {
  t.condition(() => converted(t, expression(t, scope)));
}
