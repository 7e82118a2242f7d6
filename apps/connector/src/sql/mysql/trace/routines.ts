import { idOf, type ObjectName } from "../../catalog.ts";
import { columnAt, derive, keyOf, type Lineage, NOTHING, type Row, rowKey } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { SqlText } from "../../sql-text.ts";
import { VariableStore } from "../../variables.ts";
import type { Routine, Body as StoredBody, Trigger } from "../catalog.ts";
import { resolveComments, textModeOf } from "../lexer.ts";
import { foldName } from "../quoting.ts";
import { assignVariable } from "./assignments.ts";
import { untilStable } from "./compound.ts";
import { expression } from "./expression.ts";
import { whole } from "./relations.ts";
import type { Body, Trace } from "./trace.ts";

export function newBody(): Body {
  return { variables: new VariableStore(), ended: new Set(), cursors: new Map(), returned: [] };
}

export function callFunction(t: Trace, routine: Routine, values: readonly Lineage[]): Lineage {
  return derive([columnAt(run(t, routine, values), 0)]);
}

/** From after `CALL`. */
export function callProcedure(t: Trace, scope: Scope): void {
  const { c } = t;
  const name = t.objectNamed(c.dottedName());
  const args =
    c.word !== "("
      ? []
      : c.groupOf(() => {
          const first = c.at;
          const value = expression(t, scope);
          return { first, value };
        });
  t.findings.hasManyResults ||= t.isOutermost;
  const end = c.at;
  for (const routine of t.routines(name, "procedure")) {
    const parameters = run(
      t,
      routine,
      args.map(({ value }) => value),
    ).slice(1);
    // Bound to placeholders, the output parameters come back as one more result.
    const outputs = parameters.filter(
      (_, position) =>
        routine.parameters[position]?.isOutput &&
        c.source.slice(c.span(args[position]?.first ?? 0, c.find(args[position]?.first ?? 0, ","))).includes("?"),
    );
    if (outputs.length > 0) t.findings.outputs.push(outputs);
    for (const [position, { first }] of args.entries()) {
      if (!routine.parameters[position]?.isOutput) continue;
      c.at = first;
      c.skip("(");
      if (c.word === "?") continue;
      assignVariable(t)(columnAt(parameters, position));
    }
  }
  c.at = end;
}

/** The routine's result, and then what each parameter holds at the end. */
export function run(t: Trace, routine: Routine, values: readonly Lineage[]): Row {
  t.note("functions", routine.name.toLowerCase());
  t.effects.compute(derive(values));
  const names = routine.parameters.map(({ name }) => foldName(name));
  const nothing = ["", ...names].map(() => ({ lineage: NOTHING }));
  return t.call(`${routine.kind} ${idOf(routine)} ${routine.text} ${values.map(keyOf)}`, nothing, () => {
    const body = newBody();
    for (const [position, name] of names.entries())
      body.variables.declare([name], derive([values[position] ?? NOTHING]));
    const unread = enter(t, routine, routine, `${idOf(routine)}()`, body, new Scope());
    const held = names.map((name) => body.variables.read(name) ?? NOTHING);
    return [derive(body.returned), ...held].map((lineage) => ({ lineage: derive([lineage, unread]) }));
  });
}

export function fire(t: Trace, trigger: Trigger, table: ObjectName, row: Row, given: Row): void {
  t.call(`trigger ${idOf(table)} ${trigger.text} ${rowKey(given)}`, [], () => {
    const scope = new Scope().with(["new", "old"].map((name) => ({ name, row: given, qualifiedOnly: true })));
    enter(t, trigger, table, `the trigger ${trigger.name}`, { ...newBody(), trigger: row }, scope);
    return [];
  });
}

/** Returns what a body that cannot be read may have left in its variables. */
function enter(t: Trace, stored: StoredBody, { schema }: ObjectName, what: string, body: Body, scope: Scope): Lineage {
  const mode = textModeOf(stored.sqlMode);
  if (stored.text === "" || mode.isForeign)
    return t.cannotRead(stored.text ? what : `${what}, whose text the upstream account may not see`);
  const source = new SqlText(resolveComments(stored.text, mode, t.session.server));
  const place = {
    body,
    database: schema,
    inRoutine: true,
    inView: false,
    planOnly: false,
    fixed: `reads it inside ${what}`,
  };
  return t.within(source, mode, place, () =>
    whole(
      t,
      () => {
        untilStable(t, scope, body);
        return NOTHING;
      },
      () => t.cannotRead(what),
    ),
  );
}
