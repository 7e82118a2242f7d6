import { blur, type Row } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { SqlText } from "../../sql-text.ts";
import { idOf, type Relation, type Trigger } from "../catalog.ts";
import { as } from "../nodes.ts";
import { tryParseOne } from "../parser.ts";
import { callRoutine } from "./calls.ts";
import { predicate } from "./expression.ts";
import { kinOf } from "./origins.ts";
import { type OpenedTable, openTable, storedExpression } from "./relations.ts";
import { routineBody } from "./routines.ts";
import { nestedStatement } from "./statement.ts";
import type { TableReference, Trace } from "./trace.ts";

export type WriteKind = "insert" | "update" | "delete" | "truncate";

/** The bits of `pg_trigger.tgtype`. */
const EVENT_BITS: Record<WriteKind, number> = { insert: 4, delete: 8, update: 16, truncate: 32 };

/** Notes a write, and traces what the table itself then runs: its triggers, rules and defaults. */
export function writeTo(t: Trace, table: OpenedTable, kind: WriteKind): void {
  t.writes();
  if (t.place.planOnly) return;
  t.findings.outlastsItself = true;
  for (const reference of table.references) setOff(t, reference, kind);
}

function setOff(t: Trace, { relation, row, view }: TableReference, kind: WriteKind): void {
  const key = `${kind} ${relation.version}`;
  if (t.calls.has(key)) return;
  t.calls.set(key, { result: undefined, isRecursive: false });
  // An heir may have masked columns of its own, which this table's row does not show.
  for (const table of relation.kind === "p" ? kinOf(relation, false) : [relation])
    t.effects.written.set(idOf(table), row);
  for (const trigger of relation.triggers) if (fires(trigger, relation, kind)) fire(t, trigger, relation, row);
  for (const rule of relation.rules) applyRule(t, rule, relation, row, kind);
  if (kind === "insert" || kind === "update") defaults(t, relation, row);
  // A write to a simple view goes to the one table under it.
  const [base] = view?.references ?? [];
  if (base && relation.kind === "v") setOff(t, base, kind);
  t.calls.delete(key);
}

function fires({ type, cascaded }: Trigger, relation: Relation, kind: WriteKind): boolean {
  if (cascaded) return kind !== "insert" && (type & (EVENT_BITS.update | EVENT_BITS[kind])) !== 0;
  // An update that moves a row to another partition is a delete and an insert.
  const moves = kind === "update" && relation.kind === "p" ? EVENT_BITS.insert | EVENT_BITS.delete : 0;
  return (type & (EVENT_BITS[kind] | moves)) !== 0;
}

function fire(t: Trace, trigger: Trigger, relation: Relation, ownRow: Row): void {
  const routine = t.names.routineByOid(trigger.routine);
  if (!routine) return;
  if (!routine.definition) {
    callRoutine(t, routine, []);
    return;
  }
  const { schema, name } = trigger.table;
  const isOwn = idOf(trigger.table) === idOf(relation) || (relation.kind === "p" && !trigger.cascaded);
  const row = isOwn ? ownRow : openTable(t, { schemaname: schema, relname: name, inh: true }).row;
  t.findings.bindings.add(routine.version);
  t.note("functions", routine.name);
  routineBody(t, routine, { trigger: row, transitionTables: trigger.transitionTables.filter((one) => one !== null) });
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
  for (const { name, expression, generated } of relation.columns ?? []) {
    if (!expression) continue;
    const value = t.at({ inView: true }, () => storedExpression(t, expression, scope));
    if (!generated) t.effects.escape(value, `store it in ${idOf(relation)}.${name}, through that column's default`);
  }
}
