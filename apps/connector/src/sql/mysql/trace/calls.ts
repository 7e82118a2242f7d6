import { columnNamed, derive, type Lineage, NOTHING } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import {
  BETWEEN_ARGUMENTS,
  KEEPS_ARGUMENT,
  NEVER_FAILS,
  OPTIONAL,
  STARTS_WITH_SEQUENCE,
  STARTS_WITH_UNIT,
  WELL_KNOWN,
} from "../builtins.ts";
import { foldName } from "../quoting.ts";
import { expression, nullness } from "./expression.ts";
import { callFunction } from "./routines.ts";
import type { Trace } from "./trace.ts";

/** A call, from its opening bracket on. `isStored` is set where the name is quoted or qualified. */
export function call(t: Trace, names: readonly string[], scope: Scope, isStored = false): Lineage {
  const { c } = t;
  const name = (names.at(-1) ?? "").toLowerCase();
  const isApart = c.list[c.at - 1]?.end !== c.token?.start;
  const { inserted } = t.place;
  if (inserted && !isStored && /^values?$/.test(name)) {
    const [column = ""] = c.groupOf(() => foldName(c.dottedName().at(-1) ?? ""));
    return columnNamed(inserted, column)?.lineage ?? NOTHING;
  }

  const values = argumentsOf(t, isStored ? "" : name, scope);
  t.note("functions", name);
  const isKnown = WELL_KNOWN.has(name) && !isStored;
  const { isMariaDb, version } = t.session.server;
  const isOptional = OPTIONAL.has(name) && !isMariaDb && version >= 90_600;
  const routines = isKnown && !isApart && !isOptional ? [] : t.routines(t.objectNamed(names), "function", !isKnown);
  const stored = routines.map((routine) => callFunction(t, routine, values));
  // A built-in comes before a stored function of its name, and Gate does not know them all.
  return stored.length > 0 && names.length > 1 ? derive(stored) : mayBeBuiltin(stored, builtin(t, name, values));
}

function mayBeBuiltin(stored: readonly Lineage[], result: Lineage): Lineage {
  return stored.length === 0 ? result : derive([...stored, result]);
}

function builtin(t: Trace, name: string, values: readonly Lineage[]): Lineage {
  const value = derive(values);
  if (name === "count") {
    // Counting a column says only how often it is NULL. Counting an expression tests it.
    t.filterBy({ copies: [], derived: values.flatMap(({ derived }) => derived) });
    if (t.place.isExplained) t.effects.quote(value);
    return NOTHING;
  }
  if (name === "isnull") {
    t.filterBy(value);
    return nullness(values[0] ?? NOTHING);
  }
  if (name === "load_file") return t.cannotRead("the file that LOAD_FILE() reads", true);
  if (name === "nextval" || name === "setval") t.writes();
  if (name === "if" || name === "nullif") t.filterBy(name === "if" ? (values[0] ?? NOTHING) : value);
  if (KEEPS_ARGUMENT.has(name)) t.effects.escape(value, `hand it to ${name}(), which may keep or reveal it`);
  if (!NEVER_FAILS.has(name)) t.effects.compute(value);
  // Next to bytes it becomes bytes, and MySQL quotes those that it cannot turn back into text.
  else if (values.length > 1 && !t.session.server.isMariaDb) t.effects.quote(value);
  const [only, ...others] = values;
  const isTidied =
    /^(?:lower|upper|[lr]?trim)$/.test(name) && others.length === 0 && (only?.isTidied || only?.derived.length === 0);
  return isTidied && value !== NOTHING ? { ...value, isTidied } : value;
}

/** Reads any function's own syntax, by stepping over the words that stand between its expressions. */
function argumentsOf(t: Trace, name: string, scope: Scope): Lineage[] {
  const { c } = t;
  const values: Lineage[] = [];
  c.expect("(");
  const isDistinct = c.accept("distinct");
  if (STARTS_WITH_UNIT.has(name) || (STARTS_WITH_SEQUENCE.has(name) && t.session.server.isMariaDb))
    c.at = c.find(c.at, ",", "from");
  for (c.skip(...BETWEEN_ARGUMENTS); !c.accept(")"); c.skip(...BETWEEN_ARGUMENTS)) {
    if (c.accept("order", "by")) sortKeys(t, scope);
    else if (/^(?:as|using)$/.test(c.word) || (name === "convert" && values.length === 1)) c.at = c.find(c.at + 1, ",");
    else {
      values.push(expression(t, scope));
      // Anywhere but after a value, these words may name columns.
      if (c.word === "returning" || c.accept("at", "time", "zone")) c.at = c.find(c.at + 1, ",");
      else c.accept("offset");
    }
  }
  if (isDistinct) t.filterBy(derive(values));

  if (c.accept("against", "(")) {
    values.push(expression(t, scope));
    t.filterBy(derive(values));
    c.at = c.find(c.at);
    c.expect(")");
  }
  if (c.accept("within", "group", "(", "order", "by")) {
    values.push(...sortKeys(t, scope));
    c.expect(")");
  }
  if (!c.accept("respect", "nulls")) c.accept("ignore", "nulls");
  if (c.word === "over" && (c.peek() === "(" || c.isName(c.at + 1))) {
    c.at++;
    window(t, scope);
  }
  return values;
}

export function window(t: Trace, scope: Scope): void {
  const { c } = t;
  if (!c.accept("(")) {
    c.name();
    return;
  }
  if (c.isName() && !/^(?:rows|range)$/.test(c.word)) c.name();
  if (c.accept("partition", "by")) sortKeys(t, scope);
  if (c.accept("order", "by")) sortKeys(t, scope);
  // A frame's bounds are constants.
  if (/^(?:rows|range)$/.test(c.word)) c.at = c.find(c.at);
  c.expect(")");
}

/** `position` gives what a plain number means, where it is a result column. */
export function sortKeys(t: Trace, scope: Scope, position?: (number: number) => Lineage): Lineage[] {
  const { c } = t;
  return c.listOf(() => {
    const start = c.at;
    let key = expression(t, scope);
    const number = /^[(+\s]*(\d+)[)\s]*$/.exec(c.source.slice(c.spanFrom(start)))?.[1];
    if (position && number) key = position(Number(number));
    t.filterBy(key);
    c.skip("asc", "desc");
    return key;
  });
}
