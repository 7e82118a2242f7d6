import { derive } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { SqlText } from "../../sql-text.ts";
import { VariableStore } from "../../variables.ts";
import { resolveComments } from "../lexer.ts";
import { foldName } from "../quoting.ts";
import { doubt } from "./assignments.ts";
import { expression } from "./expression.ts";
import { whole } from "./relations.ts";
import { nestedStatement } from "./statement.ts";
import type { MysqlPlace, Prepared, TableReference, Trace } from "./trace.ts";

/** From after `PREPARE`. */
export function prepare(t: Trace, scope: Scope): void {
  const { c, findings } = t;
  const name = foldName(c.name());
  c.expect("from");
  const prepared = dynamicSql(t, scope, "the statement that PREPARE is given");
  if (t.place.isRequest) {
    // Preparing returns nothing.
    findings.outputs.length = 0;
    const stored = { kind: "prepared", name, defines: prepared.text ?? "" };
    Object.assign(findings, { hasManyResults: false, isOpenEnded: false, prepares: prepared, stored });
    t.created.prepared.set(name, [prepared]);
    return;
  }
  // One made inside a routine outlasts it, and Gate does not see whether that line was reached.
  findings.mayPrepare.push([name, prepared]);
  t.created.prepared.set(name, withCandidate(candidatesFor(t, name), prepared));
}

function candidatesFor(t: Trace, name: string): readonly Prepared[] {
  return t.created.prepared.get(name) ?? t.session.preparedNamed(name);
}

export function withCandidate(known: readonly Prepared[], prepared: Prepared): Prepared[] {
  return [...known.filter((one) => JSON.stringify(one) !== JSON.stringify(prepared)), prepared];
}

/** From after `EXECUTE`. */
export function execute(t: Trace, scope: Scope): void {
  const { c, findings } = t;
  if (c.peek() !== ";" && c.peek() !== "using" && c.accept("immediate")) {
    dynamicSql(t, scope, "the statement that EXECUTE IMMEDIATE is given");
  } else {
    const name = foldName(c.name());
    const candidates = candidatesFor(t, name);
    const isPinned = t.place.isRequest && candidates.length === 1 && !candidates[0]?.isConditional;
    if (isPinned) Object.assign(findings, { stored: { kind: "prepared", name }, storedReferences: [] });
    const place = {
      references: findings.storedReferences ?? t.place.references,
      fixed: isPinned ? undefined : `runs "${name}" where Gate cannot tell what it holds`,
    };
    for (const prepared of candidates) run(t, prepared, place, `the statement "${name}"`);
    if (candidates.length > 1) findings.isOpenEnded ||= t.isOutermost;
    if (t.session.ranUnreadable && candidates.length === 0) unreadable(t, `what "${name}" holds`);
  }
  if (!c.accept("using")) return;
  const values = derive(c.listOf(() => expression(t, scope)));
  t.effects.escape(values, "pass it to a prepared statement");
}

export function deallocate(t: Trace): void {
  t.c.expect("prepare");
  const name = foldName(t.c.name());
  if (t.place.isRequest) t.findings.deallocates = name;
}

/** Dynamic SQL can be read only if it is a constant. */
function dynamicSql(t: Trace, scope: Scope, what: string): Prepared {
  const { c, findings } = t;
  const first = c.at;
  const literal = c.literal();
  const isConstant = literal !== undefined && (c.isAtEnd || c.word === "using") && !t.doubtfulText?.test(literal);
  if (!isConstant) {
    c.at = first;
    t.effects.escape(expression(t, scope), "run it as SQL");
  }
  const text = isConstant ? resolveComments(literal, c.mode, t.session.server) : undefined;
  const prepared = { text, database: t.place.database, mode: c.mode, isConditional: !t.place.isRequest };
  // Only the request's own text can be changed, and this one would not be what Gate read.
  if (!t.place.isRequest && text !== literal) prepared.text = undefined;
  // The catalog prints a line break as it does a backslash and an n, so it is not known where a comment ends.
  if (t.calls.size > 0 && text && /--|#/.test(text) && /[\n\\]/.test(text)) prepared.text = undefined;
  const references: TableReference[] = t.place.isRequest ? [] : t.place.references;
  run(t, prepared, { references }, what);
  if (t.place.isRequest && text !== undefined)
    findings.embedded = { span: c.spanFrom(first), source: new SqlText(text), mode: c.mode, references };
  return prepared;
}

function run(t: Trace, { text, database, mode }: Prepared, place: Partial<MysqlPlace>, what: string): void {
  if (text === undefined) {
    unreadable(t, what);
    return;
  }
  const body = t.place.body && { ...t.place.body, variables: new VariableStore() };
  const read = () => nestedStatement(t, new Scope());
  t.within(new SqlText(text), mode, { database, body, ...place }, () => whole(t, read, () => unreadable(t, what)));
}

function unreadable(t: Trace, what: string): void {
  t.cannotRead(what);
  t.findings.isOpenEnded ||= t.isOutermost;
  doubt(t);
}
