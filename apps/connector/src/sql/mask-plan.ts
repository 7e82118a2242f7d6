import type { Mask, MaskStrategy } from "@gate/shared/policy/results";
import { stronger } from "../masking/strategies.ts";
import type { Protections } from "../session/judge.ts";
import { Refusal } from "../session/refusal.ts";
import type { StatementAnalysis } from "./analysis.ts";
import { keyFrom } from "./catalog.ts";
import type { Escape } from "./effects.ts";
import { blur, type Column, type Lineage, mergeRows, type Origin, originsOf, type Row } from "./lineage.ts";

/** What to do to one result column. */
export interface ColumnMask {
  strategy: MaskStrategy;
  /** Whether a value computed from a strict column is NULL would answer a question about it. */
  hidesNull: boolean;
  /** Whether all its masked sources are text, for a result that comes without types. */
  isText: boolean;
  isPadded: boolean;
  isCopy: boolean;
  /** For the audit log. */
  columns: readonly string[];
}

/** Gives the masks of a result by position, once its width is known, and the names of any columns that it can check. */
export type ResultMasks = (
  width: number,
  names?: readonly (string | undefined)[],
) => readonly (ColumnMask | undefined)[];

/** What an error or notice of the upstream must not say. */
export interface ErrorGuard {
  /** A masked value went into something that may quote it. */
  withholdText: boolean;
  /** Lower-case column names whose values must not appear in a constraint's detail. */
  maskedNames: ReadonlySet<string>;
  /** Tables, as `schema.table`, whose rows may appear there. */
  cleanTables: ReadonlySet<string>;
  /** Whether it writes to a table with a masked column. */
  writesMasked: boolean;
}

export interface MaskPlan {
  result?: ResultMasks | undefined;
  guard?: ErrorGuard | undefined;
}

interface Rule {
  strategy: MaskStrategy;
  strict: boolean;
}

class MaskRules {
  readonly #byKey = new Map<string, Rule>();
  readonly #forAnyColumn: Rule;

  constructor(masks: readonly Mask[]) {
    for (const { column, strategy, strict = false } of masks) {
      const key = keyFrom(column);
      this.#byKey.set(key, combine(this.#byKey.get(key), { strategy, strict }));
    }
    this.#forAnyColumn = { strategy: "redact", strict: masks.some((mask) => mask.strict) };
  }

  get columnNames(): string[] {
    return [...this.#byKey.keys()].map((key) => key.slice(key.lastIndexOf(".") + 1));
  }

  ruleOf(origin: Origin): Rule | undefined {
    if (origin.isAny) return this.#forAnyColumn;
    let found: Rule | undefined;
    for (const key of origin.maskKeys) {
      const rule = this.#byKey.get(key);
      if (rule) found = combine(found, rule);
    }
    return found;
  }

  masked(value: Lineage): Origin[] {
    return originsOf(value).filter((origin) => this.ruleOf(origin));
  }

  /** A plain copy gets its column's strategy. Anything computed is redacted, since `partial` would show other parts. */
  maskOf(value: Lineage): (ColumnMask & Rule) | undefined {
    const origins = this.masked(value);
    if (origins.length === 0) return undefined;
    const rule = origins.reduce<Rule | undefined>((sum, origin) => combine(sum, this.ruleOf(origin)), undefined);
    const derived = value.derived.flatMap((origin) => this.ruleOf(origin) ?? []);
    return {
      strategy: derived.length > 0 || !rule ? "redact" : rule.strategy,
      strict: rule?.strict ?? false,
      hidesNull: derived.some(({ strict }) => strict),
      isText: origins.every((origin) => origin.isText),
      isPadded: origins.every((origin) => origin.isPadded),
      isCopy: derived.length === 0,
      columns: origins.map(nameOf),
    };
  }
}

/** Decides how a statement's masks are kept, or refuses it where they cannot be. */
export function planMasks(analysis: StatementAnalysis, protections: Protections): MaskPlan {
  const { effects, outputs, unreadable } = analysis;
  if (protections.masks.length + protections.filters.length === 0) return {};
  const untraceable = unreadable ? `Gate cannot read ${unreadable}` : effects.untraceable;
  if (untraceable) throw new Refusal("denied", `masks or row filters apply to you, and ${untraceable}`);

  const rules = new MaskRules(protections.masks);
  for (const origin of effects.predicates) {
    if (!rules.ruleOf(origin)?.strict) continue;
    const reason = `${nameOf(origin)} is under a strict mask, so it cannot be used to filter, join, group or sort`;
    throw new Refusal("denied", reason);
  }
  for (const way of effects.escapes) {
    const [origin] = rules.masked(way.value);
    if (!origin || staysMasked(way, rules)) continue;
    throw new Refusal("denied", `${nameOf(origin)} is masked, and this statement would ${way.how}: leave it out`);
  }
  return { result: resultMasks(outputs, rules), guard: errorGuard(analysis, rules) };
}

/** A value may be written back to its own column, or within its own table to a column that is redacted. */
function staysMasked({ value, target }: Escape, rules: MaskRules): boolean {
  const receivers = target?.copies.filter(({ isStored }) => isStored) ?? [];
  if (!target || receivers.length === 0) return false;
  const origins = rules.masked(value);
  const isUnchanged = (origin: Origin) => value.isTidied || !value.derived.includes(origin);
  if (receivers.length === 1 && origins.every((origin) => isUnchanged(origin) && sameColumn(origin, target)))
    return true;
  const isStrict = origins.some((origin) => rules.ruleOf(origin)?.strict);
  return receivers.every((receiver) => {
    const rule = rules.ruleOf(receiver);
    const isSameTable = origins.every(({ table, isStored }) => table === receiver.table || (!isStored && table !== ""));
    return isSameTable && rule?.strategy === "redact" && (rule.strict || !isStrict);
  });
}

function sameColumn(origin: Origin, target: Lineage): boolean {
  return target.copies.some(({ ids }) => ids[0] === origin.ids[0]);
}

export function resultMasksUnder(outputs: readonly Row[], masks: readonly Mask[]): ResultMasks | undefined {
  return resultMasks(outputs, new MaskRules(masks));
}

function resultMasks(outputs: readonly Row[], rules: MaskRules): ResultMasks | undefined {
  const everything = blur(outputs.flat());
  if (!rules.maskOf(everything)) return undefined;
  const masksOf = (width: number, names: readonly (string | undefined)[]) => {
    const fitting = outputs.flatMap((output) => [fit(output, width, names)].filter((row) => row !== undefined));
    // If none fits, a table changed under the statement, and any column may be the masked one.
    const [first = Array(width).fill({ lineage: everything }), ...others] = fitting;
    return others.reduce((sum, row) => mergeRows(sum, row), first).map(({ lineage }) => rules.maskOf(lineage));
  };
  // A plan serves every statement of its shape, whose results are all described alike.
  let last: { description: string; masks: ReturnType<ResultMasks> } | undefined;
  return (width, names = []) => {
    const description = `${width}${JSON.stringify(names)}`;
    if (last?.description !== description) last = { description, masks: masksOf(width, names) };
    return last.masks;
  };
}

/** A traced result with one column for each that the server describes. Undefined if they cannot be the same. */
function fit(output: Row, width: number, names: readonly (string | undefined)[]): Row | undefined {
  const first = output.findIndex((column) => column.spread);
  const afterLast = output.findLastIndex((column) => column.spread) + 1;
  const middle = width - (first < 0 ? output.length : first + output.length - afterLast);
  if (first < 0 ? middle !== 0 : middle < 0) return undefined;
  const unknown = Array<Column>(middle).fill({ lineage: blur(output.slice(first, afterLast)) });
  const row = first < 0 ? output : [...output.slice(0, first), ...unknown, ...output.slice(afterLast)];
  return row.every(({ name }, position) => name === undefined || name === (names[position] ?? name)) ? row : undefined;
}

function errorGuard({ effects, parts }: StatementAnalysis, rules: MaskRules): ErrorGuard | undefined {
  const withholdText = [...effects.computed].some((origin) => rules.ruleOf(origin));
  if (!withholdText && parts[0]?.query.read_only) return undefined;
  const maskedNames = new Set(rules.columnNames);
  const cleanTables = new Set<string>();
  for (const [table, row] of effects.written) {
    const masked = row.filter((column) => rules.masked(column.lineage).length > 0);
    if (masked.length === 0) cleanTables.add(table);
    for (const { name } of masked) if (name) maskedNames.add(name.toLowerCase());
  }
  return { withholdText, maskedNames, cleanTables, writesMasked: cleanTables.size < effects.written.size };
}

export const WITHHELD_ERROR = "the server's message is withheld, since it may quote a masked value";

export const WITHHOLD_TEXT: ErrorGuard = {
  withholdText: true,
  writesMasked: false,
  maskedNames: new Set(),
  cleanTables: new Set(),
};

export function mergeGuards(a: ErrorGuard | undefined, b: ErrorGuard | undefined): ErrorGuard | undefined {
  if (!a || !b || a === b) return a ?? b;
  return {
    withholdText: a.withholdText || b.withholdText,
    writesMasked: a.writesMasked || b.writesMasked,
    maskedNames: new Set([...a.maskedNames, ...b.maskedNames]),
    cleanTables: new Set([...a.cleanTables, ...b.cleanTables]),
  };
}

function combine(a: Rule | undefined, b: Rule): Rule;
function combine(a: Rule | undefined, b: Rule | undefined): Rule | undefined;
function combine(a: Rule | undefined, b: Rule | undefined): Rule | undefined {
  return a && b ? { strategy: stronger(a.strategy, b.strategy), strict: a.strict || b.strict } : (a ?? b);
}

function nameOf(origin: Origin): string {
  return origin.ids[0] ?? "a value that may come from any column";
}
