import type { QueryType } from "@gate/shared/policy/input";
import { Refusal } from "../../../session/refusal.ts";
import { idOf } from "../../catalog.ts";
import { blur, derive, type Lineage, NOTHING, spreadOf } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import type { Frame } from "../../tracer.ts";
import { type Cursor, Unparsed } from "../cursor.ts";
import { textForPolicies } from "../watched-text.ts";
import { assignVariable, plainRest, setStatement, transactionModes } from "./assignments.ts";
import { withClause } from "./common-tables.ts";
import { getDiagnostics, signal, startsCompound, untilStable } from "./compound.ts";
import { alter, drop, rename, truncate } from "./ddl.ts";
import { create } from "./definitions.ts";
import { deleteFrom, insert, loadData, update } from "./dml.ts";
import { expression } from "./expression.ts";
import { classifyTokens } from "./fallback.ts";
import { callProcedure, newBody } from "./routines.ts";
import { query, startsQuery } from "./select.ts";
import { handler, kill, lockTables, maintainTables, show, use } from "./session-commands.ts";
import { deallocate, execute, prepare } from "./stored.ts";
import type { Trace } from "./trace.ts";

/** Reads a statement from after its first word. */
type Reader = (t: Trace, scope: Scope) => void;

const writing: Reader = (t) => {
  t.changesSchema();
  t.c.at = t.c.statementEnd();
};

const install: Reader = (t, scope) => {
  writing(t, scope);
  t.cannotRead("the plugin that INSTALL loads");
};

const replication: Reader = () => {
  throw new Refusal("denied", "Gate refuses replication commands, since it cannot judge or mask what they carry");
};

const STATEMENTS = new Map<string, [QueryType, Reader]>(
  Object.entries({
    insert: ["insert", (t, scope) => insert(t, scope, false)],
    replace: ["insert", (t, scope) => insert(t, scope, true)],
    update: ["update", (t, scope) => update(t, scope)],
    delete: ["delete", (t, scope) => deleteFrom(t, scope)],
    load: ["copy", (t, scope) => (t.c.skip("data", "xml").length > 0 ? loadData(t, scope) : writing(t, scope))],
    truncate: ["truncate", (t) => truncate(t)],
    create: ["create", (t, scope) => create(t, scope)],
    alter: ["alter", (t) => alter(t)],
    rename: ["alter", (t) => rename(t)],
    drop: ["drop", (t) => drop(t)],
    grant: ["grant", writing],
    revoke: ["revoke", writing],
    set: ["set", (t, scope) => setStatement(t, scope)],
    use: ["set", (t) => use(t)],
    show: ["show", (t, scope) => show(t, scope)],
    help: ["show", (t) => plainRest(t)],
    get: ["show", (t, scope) => getDiagnostics(t, scope)],
    explain: ["explain", explain],
    describe: ["explain", explain],
    desc: ["explain", explain],
    analyze: ["explain", analyze],
    begin: ["transaction", (t) => plainRest(t)],
    start: ["transaction", (t, scope) => (t.c.word === "transaction" ? transactionModes(t) : replication(t, scope))],
    commit: ["transaction", (t) => plainRest(t)],
    rollback: ["transaction", (t) => plainRest(t)],
    savepoint: ["transaction", (t) => plainRest(t)],
    release: ["transaction", (t) => plainRest(t)],
    xa: [
      "transaction",
      (t, scope) => (/^(?:commit|rollback|prepare)$/.test(t.c.word) ? writing(t, scope) : plainRest(t)),
    ],
    lock: ["lock", (t) => lockTables(t)],
    unlock: ["lock", (t) => plainRest(t)],
    call: ["call", (t, scope) => callProcedure(t, scope)],
    do: ["do", (t, scope) => t.effects.compute(derive(t.c.listOf(() => expression(t, scope))))],
    signal: ["do", (t, scope) => signal(t, scope)],
    resignal: ["do", (t, scope) => signal(t, scope)],
    prepare: ["prepare", (t, scope) => prepare(t, scope)],
    execute: ["execute", (t, scope) => execute(t, scope)],
    deallocate: ["deallocate", (t) => deallocate(t)],
    handler: ["select", (t, scope) => handler(t, scope)],
    checksum: ["select", (t) => maintainTables(t, "checksum")],
    check: ["maintenance", (t) => maintainTables(t, "check")],
    optimize: ["maintenance", (t) => maintainTables(t, "optimize")],
    repair: ["maintenance", (t) => maintainTables(t, "repair")],
    kill: ["maintenance", (t) => kill(t)],
    flush: ["maintenance", writing],
    reset: ["maintenance", writing],
    purge: ["maintenance", writing],
    shutdown: ["maintenance", writing],
    install: ["maintenance", install],
    binlog: ["maintenance", replication],
    change: ["maintenance", replication],
    stop: ["maintenance", replication],
  } satisfies Record<string, [QueryType, Reader]>),
);

export function typeAt(c: Cursor, index: number): QueryType {
  const word = c.text(index) ?? "";
  if (word === "drop" && c.text(index + 1) === "prepare") return "deallocate";
  if (word === "analyze" && /^(?:tables?|local|no_write_to_binlog)$/.test(c.text(index + 1) ?? ""))
    return "maintenance";
  return STATEMENTS.get(word)?.[0] ?? (word === "(" || startsQuery(c, index) ? "select" : "unknown");
}

/** Reads a statement that policies judge on its own. One that the grammar does not cover is classified from its tokens. */
export function nestedStatement(t: Trace, scope: Scope, textStart?: number): void {
  const { c } = t;
  const first = c.at;
  const { references } = t.place;
  const [referenceCount, outputCount] = [references.length, t.findings.outputs.length];
  const { into } = t.findings;
  const work = () => {
    try {
      t.attempt(() => statement(t, scope));
    } catch (error) {
      if (!(error instanceof Unparsed)) throw error;
      [c.at, references.length, t.findings.outputs.length] = [first, referenceCount, outputCount];
      classifyTokens(t);
    }
    // A function that a select list calls has statements of its own, and the caller's INTO must outlast them.
    t.findings.into = into;
  };
  if (t.place.planOnly) work();
  else framedFrom(t, typeAt(c, first), work, textStart);
}

/** Frames what `work` reads. A statement's text is known only once its end has been found. */
export function framedFrom(t: Trace, type: QueryType, work: () => void, textStart = t.c.token?.start ?? 0): void {
  const { c } = t;
  const { frames } = t.findings;
  const position = frames.length;
  t.framed({ type, text: "", hasWhere: false, limit: null }, work);
  // Comments up to the semicolon belong to it, and one at the very end must not swallow what a policy appends.
  const span = { start: textStart, end: c.isAtEnd ? (c.token?.start ?? c.source.bytes.length) : c.spanFrom(0).end };
  const endsInComment = /#|--/.test(c.source.bytes.slice(c.spanFrom(0).end, span.end));
  const text = textForPolicies(c.source, span).trim() + (endsInComment ? "\n" : "");
  for (const frame of frames.slice(position)) frame.text ||= text;
  Object.assign(frames[position] ?? {}, { span: t.place.isRequest ? span : undefined } satisfies Partial<Frame>);
}

function statement(t: Trace, outer: Scope): void {
  const { c } = t;
  const first = c.at;
  const frame: Partial<Frame> = (!t.place.planOnly && t.findings.open.at(-1)) || {};
  if (c.mode.isForeign && !/^(?:set|commit|rollback)$/.test(c.word)) {
    t.cannotRead("SQL under sql_mode ORACLE or MSSQL");
    t.findings.isOpenEnded = true;
    c.at = c.list.length;
    return;
  }
  if (startsCompound(c)) {
    frame.type = "do";
    t.findings.hasManyResults ||= t.isOutermost;
    t.findings.routinesEntered++;
    t.at({ isRequest: false, fixed: "reads it inside a compound statement" }, () => untilStable(t, outer, newBody()));
  } else {
    const scope = withClause(t, outer);
    const [type, read] = STATEMENTS.get(c.word) ?? [];
    if (scope !== outer) frame.type = type ?? "select";
    if (read) c.at++;
    (read ?? selectStatement)(t, scope);
  }
  if (!c.isAtEnd) throw new Unparsed();
  c.assertQueriesTraced(first);
}

function selectStatement(t: Trace, scope: Scope): void {
  const { findings } = t;
  findings.into = undefined;
  const { row, hasWhere, limit } = query(t, scope);
  if (!t.place.planOnly) Object.assign(findings.open.at(-1) ?? {}, { hasWhere, limit });
  const { into } = t.findings;
  if (into) into(row);
  else findings.outputs.push(row);
}

function explain(t: Trace, scope: Scope): void {
  const { c } = t;
  const start = c.at;
  const runs = c.skip("extended", "partitions", "analyze").includes("analyze");
  const format = c.accept("format", "=") ? c.text(c.at++) : undefined;
  const isDetailed = format !== undefined && format !== "traditional";
  const { isMariaDb, version } = t.session.server;
  // MySQL's second kind of JSON, which a session can make its default.
  t.findings.printsQuery ||= !isMariaDb && version >= 80_300 && format !== "traditional" && format !== "tree";
  const into = c.accept("into") ? assignVariable(t) : undefined;
  if (/^(?:select|insert|replace|update|delete|with|table|values|\()$/.test(c.word)) {
    plan(t, scope, runs, runs || isDetailed, into);
    return;
  }
  if (c.word === "for") {
    // `FOR SCHEMA` is followed by a statement, which ANALYZE runs.
    const isOthers = c.peek() === "connection";
    const shown = t.cannotRead(isOthers ? "another connection's statement" : "EXPLAIN FOR SCHEMA", isOthers);
    if (into) into(shown);
    else t.findings.outputs.push([spreadOf(shown)]);
  } else if (c.at === start) {
    Object.assign(t.findings.open.at(-1) ?? {}, { type: "show" });
    t.note("tables", idOf(t.objectNamed(c.dottedName())));
  } else throw new Unparsed();
  plainRest(t);
}

function analyze(t: Trace, scope: Scope): void {
  const { c } = t;
  const hasFormat = c.accept("format", "=");
  if (hasFormat) c.at++;
  if (typeAt(c, c.at - 1) === "maintenance") maintainTables(t, "analyze");
  else plan(t, scope, true, hasFormat);
}

/** The planner reads a row that a key fixes, and prints its values: in a detailed plan, and in a note after any. */
function plan(t: Trace, scope: Scope, runs: boolean, isDetailed: boolean, into?: (shown: Lineage) => void): void {
  const { outputs } = t.findings;
  const count = outputs.length;
  const { effects } = t.isolated(() => t.at({ planOnly: !runs, isExplained: true }, () => nestedStatement(t, scope)));
  t.effects.absorb(effects);
  const shown = derive([
    blur(outputs.splice(count).flat()),
    { copies: [], derived: [...effects.predicates, ...effects.computed] },
  ]);
  t.effects.quote(shown);
  if (into) into(shown);
  else if (isDetailed) outputs.push([spreadOf(shown)]);
  // MySQL can make a detailed plan the default, and that one has a single column.
  else outputs.push([{ lineage: shown }], [{ lineage: NOTHING }, { lineage: NOTHING }, spreadOf(NOTHING)]);
}
