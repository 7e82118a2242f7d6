import type { Node } from "libpg-query";
import { Refusal } from "../../../session/refusal.ts";
import type { StoredUse } from "../../analysis.ts";
import { derive, NOTHING, type Row, spreadOf } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { SqlText } from "../../sql-text.ts";
import { VariableStore } from "../../variables.ts";
import { tryParse } from "../parser.ts";
import { Residue } from "../residue.ts";
import { queryTypeOf } from "../statement-types.ts";
import { expression } from "./expression.ts";
import { nestedStatement, type StatementHandlers, spanAfter, spanOf } from "./statement.ts";
import type { TableReference, Trace } from "./trace.ts";

const QUERIES = /^(?:select|insert|update|delete|merge|show|call|explain)$/;

/** Prepared statements and cursors. Each use traces the stored text again, under the policies and catalog of the moment. */
export const STORED: StatementHandlers = {
  PrepareStmt({ name = "", query }, t, scope) {
    t.leaves(Residue.State);
    t.findings.namedStatements.push({ name, isRun: false });
    define(t, { kind: "prepared", name }, query, "as", scope);
  },

  DeallocateStmt({ name }, t) {
    if (!t.place.isRequest) t.leaves(Residue.Unknown);
    if (name !== undefined) t.findings.namedStatements.push({ name, isRun: false });
  },

  DeclareCursorStmt({ portalname = "", query }, t, scope) {
    t.findings.outlastsItself = true;
    define(t, { kind: "cursor", name: portalname }, query, "for", scope);
  },

  ExecuteStmt({ name = "", params = [] }, t, scope) {
    t.findings.namedStatements.push({ name, isRun: true });
    const variables = new VariableStore();
    for (const [index, parameter] of params.entries()) {
      const value = derive([expression(t, parameter, scope)]);
      t.effects.compute(value);
      variables.declare([`$${index + 1}`], value);
    }
    return run(t, { kind: "prepared", name }, Scope.ofVariables(variables));
  },

  FetchStmt({ portalname = "", ismove }, t) {
    const row = run(t, { kind: "cursor", name: portalname }, new Scope());
    return ismove ? [] : row;
  },
};

function define(t: Trace, use: StoredUse, query: Node | undefined, keyword: string, scope: Scope): void {
  if (!query) return;
  const span = spanAfter(t, keyword);
  nestedStatement(t, query, span, scope);
  if (t.place.planOnly) return;
  if (!t.place.isRequest) return void t.cannotRead(`a ${nounOf(use)} that is made inside a function or DO block`);
  t.findings.stored = { ...use, defines: t.place.source.slice(span) };
}

function run(t: Trace, use: StoredUse, scope: Scope): Row {
  if (t.findings.stored || !t.place.isRequest) {
    return [spreadOf(t.cannotRead(`a ${nounOf(use)} that is used inside a function or another statement`))];
  }
  const text = t.storedHere.get(`${use.kind} ${use.name}`) ?? t.session.storedText(use.kind, use.name);
  // The server has no such thing, or it is a cursor that a function opened, which was judged then.
  if (text === undefined)
    return [spreadOf(t.session.ranUnreadable() ? t.cannotRead(`what "${use.name}" holds`) : NOTHING)];

  const [raw] = tryParse(text) ?? [];
  const node = raw?.stmt;
  if (!node || !QUERIES.test(queryTypeOf(node))) {
    throw new Refusal("unsupported", `${nounOf(use)} "${use.name}" holds a command: run it the way it was made`);
  }
  const references: TableReference[] = [];
  Object.assign(t.findings, { stored: use, storedReferences: references });
  // Only the stored statement's own names must still mean what they did.
  t.findings.bindings.clear();
  const source = new SqlText(text);
  return t.inside(source, { references }, () => nestedStatement(t, node, spanOf(raw, source), scope));
}

function nounOf({ kind }: StoredUse): string {
  return kind === "cursor" ? "cursor" : "prepared statement";
}
