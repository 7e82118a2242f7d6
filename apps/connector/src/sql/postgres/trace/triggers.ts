import { blur, columnNamed, NOTHING, type Row } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { SqlText } from "../../sql-text.ts";
import { idOf, type Relation, type Routine, type Trigger } from "../catalog.ts";
import { as } from "../nodes.ts";
import { tryParseOne } from "../parser.ts";
import { callRoutine } from "./calls.ts";
import { action } from "./dml.ts";
import { predicate } from "./expression.ts";
import { kinOf } from "./origins.ts";
import type { TriggerCall } from "./plpgsql.ts";
import { type OpenedTable, openTable, rangeOf, storedExpression } from "./relations.ts";
import { routineBody } from "./routines.ts";
import { nestedStatement } from "./statement.ts";
import type { TableReference, Trace } from "./trace.ts";

export type WriteKind = "insert" | "update" | "delete" | "truncate";

/** The bits of `pg_trigger.tgtype`. */
const EVENT_BITS: Record<WriteKind, number> = { insert: 4, delete: 8, update: 16, truncate: 32 };

const BEFORE_OR_INSTEAD = 2 | 64;

/**
 * Notes a write, and traces what the table itself then runs: its triggers, rules, defaults, checks and cascades.
 * `isOwnData` says that the new rows hold nothing from any table.
 */
export function writeTo(t: Trace, table: OpenedTable, kind: WriteKind, isOwnData = false): void {
  t.writes();
  if (t.place.planOnly) return;
  t.findings.outlastsItself = true;
  for (const reference of table.references) setOff(t, reference, kind, isOwnData);
}

function setOff(t: Trace, { relation, row, view }: TableReference, kind: WriteKind, isOwnData: boolean): void {
  const key = `${kind} ${relation.version}`;
  if (t.calls.has(key)) return;
  t.calls.set(key, { result: undefined, isRecursive: false });
  // An heir may have masked columns of its own, which this table's row does not show.
  for (const table of relation.kind === "p" ? kinOf(relation, false) : [relation])
    t.effects.written.set(idOf(table), row);
  for (const trigger of relation.triggers)
    if (fires(trigger, relation, kind)) fire(t, trigger, relation, row, isOwnData);
  for (const { table, routine } of t.createdTriggers) if (table === idOf(relation)) runTrigger(t, routine, row);
  if (kind === "delete") cascade(t, relation);
  for (const rule of relation.rules) applyRule(t, rule, relation, row, kind);
  if (kind === "insert" || kind === "update") defaults(t, relation, row);
  // A write to a simple view goes to the one table under it.
  const [base] = view?.references ?? [];
  if (base && relation.kind === "v") setOff(t, base, kind, isOwnData);
  t.calls.delete(key);
}

function fires({ type, cascaded }: Trigger, relation: Relation, kind: WriteKind): boolean {
  if (cascaded) return kind !== "insert" && (type & (EVENT_BITS.update | EVENT_BITS[kind])) !== 0;
  // An update that moves a row to another partition is a delete and an insert.
  const moves = kind === "update" && relation.kind === "p" ? EVENT_BITS.insert | EVENT_BITS.delete : 0;
  return (type & (EVENT_BITS[kind] | moves)) !== 0;
}

function fire(t: Trace, trigger: Trigger, relation: Relation, ownRow: Row, isOwnData: boolean): void {
  const routine = t.names.routineByOid(trigger.routine);
  if (!routine) return;
  const isOwn = idOf(trigger.table) === idOf(relation) || (relation.kind === "p" && !trigger.cascaded);
  const row = isOwn ? ownRow : openTable(t, rangeOf(trigger.table)).row;
  runTrigger(t, routine, row, {
    given: isOwnData ? row.map((column) => ({ ...column, lineage: NOTHING })) : row,
    transitionTables: trigger.transitionTables.filter((one) => one !== null),
    storesResult: (trigger.type & BEFORE_OR_INSTEAD) !== 0,
  });
}

export function runTrigger(t: Trace, routine: Routine, row: Row, details: Partial<TriggerCall> = {}): void {
  if (!routine.definition) {
    callRoutine(t, routine, []);
    return;
  }
  t.findings.bindings.add(routine.version);
  t.note("functions", routine.name);
  routineBody(t, routine, { trigger: row, given: row, transitionTables: [], storesResult: true, ...details });
}

function cascade(t: Trace, { referencedBy = [] }: Relation): void {
  for (const dependent of referencedBy) {
    const range = rangeOf(dependent);
    if (dependent.cascadesDelete) action(t, "delete", range, true, () => writeTo(t, openTable(t, range), "delete"));
  }
}

/** Checks from the catalog, over a row or a domain's value. */
export function runChecks(t: Trace, checks: readonly string[], row: Row): void {
  for (const check of checks) t.at({ inView: true }, () => storedExpression(t, check, new Scope().with([{ row }])));
}

function applyRule(t: Trace, definition: string, relation: Relation, row: Row, kind: WriteKind): void {
  const what = `a rule of ${idOf(relation)}`;
  const rule = as(tryParseOne(definition), "RuleStmt");
  if (!rule) t.cannotRead(what);
  if (rule?.event !== `CMD_${kind.toUpperCase()}`) return;
  const scope = new Scope().with([
    { name: "old", row },
    { name: "new", row },
  ]);
  t.inside(new SqlText(definition), { fixed: `reads it in ${what}`, inView: false }, () =>
    t.names.within("session", () => {
      predicate(t, rule.whereClause, scope);
      for (const action of rule.actions ?? []) {
        t.effects.escape(blur(nestedStatement(t, action, t.place.span, scope)), `return it through ${what}`);
      }
    }),
  );
}

function defaults(t: Trace, relation: Relation, row: Row): void {
  const scope = new Scope().with([{ name: relation.name, row }]);
  runChecks(t, relation.checks ?? [], row);
  for (const { name, expression, generated, checks } of relation.columns ?? []) {
    if (checks) runChecks(t, checks, [{ name: "value", lineage: columnNamed(row, name)?.lineage ?? NOTHING }]);
    if (!expression) continue;
    const value = t.at({ inView: true }, () => storedExpression(t, expression, scope));
    if (!generated) t.effects.escape(value, `store it in ${idOf(relation)}.${name}, through that column's default`);
  }
}
