import type { Node } from "libpg-query";
import { blur, type Row, spreadOf } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { type Span, SqlText } from "../../sql-text.ts";
import { VariableStore } from "../../variables.ts";
import { idOf } from "../catalog.ts";
import { Tokens } from "../lexer.ts";
import { dispatch, type Handlers, listOf, meansFalse, optionsOf } from "../nodes.ts";
import { tryParse } from "../parser.ts";
import { hasDoubtfulNames } from "../quoting.ts";
import { Residue } from "../residue.ts";
import { hasWhere, intoClauseOf, limitOf, queryTypeOf } from "../statement-types.ts";
import { functionCall } from "./calls.ts";
import { copy } from "./copy.ts";
import { ALTERATIONS, genericDdl } from "./ddl.ts";
import { DEFINITIONS, fillTable } from "./definitions.ts";
import { deleteFrom, insert, merge, update } from "./dml.ts";
import { expression } from "./expression.ts";
import { plpgsqlBody } from "./plpgsql.ts";
import { openTable, rangeOf } from "./relations.ts";
import { bodyText, isAmbiguous } from "./routines.ts";
import { select } from "./select.ts";
import { resetAll, setStatement, transactionStatement } from "./settings.ts";
import { STORED } from "./stored.ts";
import type { Trace } from "./trace.ts";
import { writeTo } from "./triggers.ts";

/** A statement that returns no rows gives no result here. */
// biome-ignore lint/suspicious/noConfusingVoidType: most handlers have no return statement
type Result = Row | void;
export type StatementHandlers = Handlers<[Trace, Scope], Result>;

/** `ACCESS SHARE`, which is what a plain read takes. */
const READ_LOCK = 1;

const harmless = () => {};

const STATEMENTS: StatementHandlers = {
  SelectStmt(node, t, scope) {
    const row = select(t, node, scope);
    const into = intoClauseOf(node);
    return into ? fillTable(t, into, row) : row;
  },
  ReturnStmt: ({ returnval }, t, scope) => [{ lineage: expression(t, returnval, scope) }],
  InsertStmt: (node, t, scope) => insert(t, node, scope),
  UpdateStmt: (node, t, scope) => update(t, node, scope),
  DeleteStmt: (node, t, scope) => deleteFrom(t, node, scope),
  MergeStmt: (node, t, scope) => merge(t, node, scope),
  CopyStmt: (node, t, scope) => copy(t, node, scope),
  TruncateStmt({ relations, behavior }, t) {
    const ranges = listOf(relations, "RangeVar");
    const seen = new Set<string>();
    for (const range of ranges) {
      const table = openTable(t, range, { use: "from", fixed: "would empty it" });
      writeTo(t, table, "truncate");
      const dependents =
        behavior === "DROP_CASCADE" ? table.references.flatMap(({ relation }) => relation.referencedBy ?? []) : [];
      for (const dependent of dependents)
        if (seen.size < seen.add(idOf(dependent)).size) ranges.push(rangeOf(dependent));
    }
  },

  VariableSetStmt: (node, t) => setStatement(t, node),
  TransactionStmt: (node, t) => transactionStatement(t, node),
  DiscardStmt(_, t) {
    resetAll(t);
    t.names.noteDdl();
  },
  VariableShowStmt: harmless,
  ConstraintsSetStmt: harmless,
  ListenStmt: (_, t) => t.leaves(Residue.State),
  UnlistenStmt: harmless,
  ClosePortalStmt: harmless,
  NotifyStmt: (_, t) => t.writes(),
  CheckPointStmt: (_, t) => t.writes(),
  LoadStmt: (_, t) => void t.cannotRead("the library that LOAD runs"),
  LockStmt({ relations, mode }, t) {
    for (const range of listOf(relations, "RangeVar")) t.at({ inView: true }, () => openTable(t, range));
    if (mode !== READ_LOCK) t.writes();
  },

  ExplainStmt({ query, options }, t, scope) {
    if (!query) return;
    if (meansFalse(optionsOf(options).get("analyze") ?? "false"))
      t.at({ planOnly: true }, () => statement(t, query, scope));
    else nestedStatement(t, query, explainedSpan(t), scope);
    return [spreadOf(blur(t.findings.routineResults.map((lineage) => ({ lineage }))))];
  },

  CallStmt({ funccall }, t, scope) {
    const { value } = functionCall(t, funccall ?? {}, scope);
    return value.fields ?? [spreadOf(value)];
  },

  DoStmt({ args }, t) {
    const language = optionsOf(args).get("language") ?? "plpgsql";
    const text = bodyText(args);
    if (language !== "plpgsql") return void t.cannotRead(`a DO block in ${language}`);
    if (isAmbiguous(t, text)) return void t.cannotRead("the strings in a DO block");
    let tag = "$gate$";
    while (`${text}$`.includes(tag)) tag = `${tag.slice(0, -1)}_$`;
    const call = {
      definition: `DO ${tag}${text}${tag}`,
      text,
      what: "a DO block",
      variables: new VariableStore(),
      outputs: [],
    };
    t.findings.routinesEntered++;
    t.at({ isRequest: false, inRoutine: true, fixed: "reads it inside a DO block" }, () => plpgsqlBody(t, call));
  },
};

/** Traces a statement and returns the lineage of its result. One that is not listed counts as a change of schema. */
export function statement(t: Trace, node: Node, scope: Scope): Row {
  t.step();
  const tables = [STATEMENTS, STORED, DEFINITIONS, ALTERATIONS];
  const from = (index: number): Result =>
    tables[index] ? dispatch(tables[index], node, [t, scope], () => from(index + 1)) : genericDdl(t, node);
  return from(0) ?? [];
}

/** Traces a statement that policies judge on its own. `span` is its extent in the text being traced. */
export function nestedStatement(t: Trace, node: Node, span: Span, scope: Scope): Row {
  const work = () => t.at({ span }, () => statement(t, node, scope));
  if (hasDoubtfulNames(t.place.source, t.names.catalog.serverEncoding)) {
    t.effects.cannotTrace(
      "a database that is not in UTF-8 may read a name here differently: quote it, and keep it short",
    );
  }
  if (t.place.planOnly) return work();
  const facts = { type: queryTypeOf(node), hasWhere: hasWhere(node), limit: limitOf(node) };
  return t.framed({ ...facts, ...textOf(t, span) }, work);
}

/** A policy that appends to the text must not have its words swallowed by a comment at the end. */
function textOf(t: Trace, span: Span): { text: string; span: Span | undefined } {
  const text = t.place.source.slice(span).trim();
  const lastLine = text.slice(text.lastIndexOf("\n") + 1);
  let endsInComment = false;
  if (lastLine.includes("--")) {
    const tokens = new Tokens(t.place.source);
    const lastEnd = tokens.span(0, tokens.indexAt(span.end)).end;
    endsInComment = t.place.source.bytes.slice(lastEnd, span.end).includes("--");
  }
  return { text: endsInComment ? `${text}\n` : text, span: t.place.isRequest ? span : undefined };
}

/** Traces SQL that stands in a string, such as a function's body. Returns the result of its last statement. */
export function embeddedSql(t: Trace, text: string, what: string, scope: Scope): Row {
  t.step(10);
  const statements = tryParse(text);
  if (!statements || isAmbiguous(t, text)) return [spreadOf(t.cannotRead(what))];
  const source = new SqlText(text);
  const place = { inRoutine: true, inView: false, planOnly: false, fixed: t.place.fixed ?? `reads it inside ${what}` };
  return t.inside(source, place, () =>
    statements.reduce<Row>((_, raw) => (raw.stmt ? nestedStatement(t, raw.stmt, spanOf(raw, source), scope) : []), []),
  );
}

export function spanOf(raw: { stmt_location?: number; stmt_len?: number }, source: SqlText): Span {
  const start = raw.stmt_location ?? 0;
  return { start, end: raw.stmt_len ? start + raw.stmt_len : source.bytes.length };
}

/** The rest of the statement after the first `word` outside brackets. */
export function spanAfter(t: Trace, word: string): Span {
  const tokens = new Tokens(t.place.source);
  const first = tokens.find(tokens.indexAt(t.place.span.start), word) + 1;
  return first < tokens.indexAt(t.place.span.end)
    ? { ...t.place.span, start: tokens.span(first, first).start }
    : t.place.span;
}

function explainedSpan(t: Trace): Span {
  const tokens = new Tokens(t.place.source);
  let first = tokens.indexAt(t.place.span.start) + 1;
  if (tokens.text(first) === "(") first = tokens.find(first + 1) + 1;
  while (/^(?:analy[sz]e|verbose)$/.test(tokens.text(first) ?? "")) first++;
  return { ...t.place.span, start: tokens.span(first, first).start };
}
