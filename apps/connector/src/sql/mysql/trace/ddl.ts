import { idOf } from "../../catalog.ts";
import { RENAMING } from "../../effects.ts";
import { blur, columnNamed, derive, type Lineage, NOTHING, spreadOf } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { type Cursor, Unparsed } from "../cursor.ts";
import { foldName } from "../quoting.ts";
import { defineEvent, defineView, objectKind } from "./definitions.ts";
import { noteWritten } from "./dml.ts";
import { expression, predicate } from "./expression.ts";
import { type OpenedTable, openTable } from "./relations.ts";
import { deallocate } from "./stored.ts";
import type { Trace } from "./trace.ts";

const EVERY_ROW = { fixed: "acts on all of its rows" };
/** Engines and options that make a table show another's rows. */
const SHOWS_OTHER_ROWS = /^(?:merge|mrg_myisam|federated\w*|connect|spider|sphinx|oqgraph|s3)$/i;

function open(t: Trace, takesRows: boolean): OpenedTable {
  return t.at({ inView: true }, () => openTable(t, t.objectNamed(t.c.dottedName()), takesRows ? EVERY_ROW : undefined));
}

function allOf(table: OpenedTable): Lineage {
  return blur([...table.row, ...(table.hidden ?? [])]);
}

/** The columns of a table that any of these tokens names. */
function named(t: Trace, table: OpenedTable, first: number, limit: number): Lineage {
  const { c } = t;
  const row = [...table.row, ...(table.hidden ?? [])];
  const names = c.list
    .slice(first, limit)
    .flatMap((_, step) => (c.isName(first + step) ? [foldName(c.nameAt(first + step))] : []));
  return t.read(derive(names.map((name) => columnNamed(row, name)?.lineage ?? NOTHING)));
}

/** Looks through a table's definition for foreign keys, and for anything that would make it show other rows. */
export function inspectDefinition(t: Trace, first: number, limit: number): void {
  const { c } = t;
  for (let at = first; at < limit; at++) {
    const value = c.text(at + 1) === "=" ? at + 2 : at + 1;
    const isBorrowing =
      c.text(at) === "engine"
        ? SHOWS_OTHER_ROWS.test(c.raw(value).replace(/['"`]/g, ""))
        : c.text(at) === "union" || (c.text(at) === "directory" && c.list[value]?.kind === "string");
    if (isBorrowing || (c.text(at) === "import" && /^(?:tablespace|partition)$/.test(c.text(at + 1) ?? ""))) {
      t.effects.cannotTrace("Gate cannot follow where such a table's rows would come from");
      t.findings.mayReadAnything = true;
    }
    if (c.text(at) !== "references") continue;
    c.at = at + 1;
    const referenced = open(t, false);
    const end = c.find(c.at, ",");
    const keys = c.word === "(" ? named(t, referenced, c.at, c.find(c.at + 1)) : allOf(referenced);
    t.filterBy(keys);
    if (
      /update\s+cascade/i.test(
        c.list
          .slice(c.at, end)
          .map(({ text }) => text)
          .join(" "),
      )
    ) {
      t.effects.escape(keys, "copy it to another table by ON UPDATE CASCADE");
    }
  }
  c.at = limit;
}

/** From after `INDEX`. A unique one that fails quotes the duplicate. */
export function createIndex(t: Trace, isUnique: boolean): void {
  const { c } = t;
  c.at = c.find(c.at, "on") + 1;
  const table = open(t, isUnique);
  const keys = named(t, table, c.at, c.statementEnd());
  t.filterBy(keys);
  t.effects.compute(keys);
  lastingExpressions(t, table, c.at, c.statementEnd());
  c.at = c.statementEnd();
}

/** From after `ALTER`. */
export function alter(t: Trace): void {
  const { c } = t;
  t.changesSchema();
  const { kind } = objectKind(c);
  if (kind === "view") defineView(t);
  else if (kind === "event") defineEvent(t);
  else if (kind === "table") {
    const end = c.statementEnd();
    const words = c.list
      .slice(c.at, end)
      .map(({ text }) => text)
      .join(" ");
    const leavesRowsAlone =
      !/\b(?:drop(?! default| index| key)|modify|change|rename|unique|primary|check|foreign|as|partition|convert|import|discard)\b/.test(
        words,
      );
    const table = open(t, !leavesRowsAlone);
    const first = c.at;
    while (c.at < end) {
      const limit = Math.max(c.find(c.at, ","), c.at + 1);
      alterTable(t, table, limit);
      c.at = limit + 1;
    }
    lastingExpressions(t, table, first, end);
    inspectDefinition(t, first, end);
    for (const reference of table.references) noteWritten(t, reference);
    t.created.reshaped.add(idOf(table.object));
  }
  c.at = c.statementEnd();
}

/** Later writes work out a check or an index's expression, and Gate has no reason to doubt their errors. So it must quote nothing. */
function lastingExpressions(t: Trace, table: OpenedTable, first: number, limit: number): void {
  const { c } = t;
  for (c.at = first; c.at < limit; c.at++) {
    const isCheck = c.accept("check", "(");
    if (!isCheck && !(/^[(,]$/.test(c.peek(-1)) && c.accept("("))) continue;
    // It may name a column that the same statement adds.
    const scope = new Scope().with([table, { row: [spreadOf(NOTHING)] }]);
    const { effects } = t.isolated(() => (isCheck ? predicate : expression)(t, scope));
    t.effects.absorb(effects);
    t.effects.escape(
      { copies: [], derived: [...effects.computed] },
      `let ${isCheck ? "a check" : "an index"}'s errors quote it`,
    );
  }
}

/** One of the changes that commas separate. */
function alterTable(t: Trace, table: OpenedTable, limit: number): void {
  const { c, effects } = t;
  if (c.accept("wait")) c.at++;
  c.accept("nowait");
  const verb = c.word;
  c.at++;
  const isAboutColumn = c.accept("column");
  if (!c.accept("if", "exists")) c.accept("if", "not", "exists");
  if (verb === "change" || verb === "modify") skipQualifiers(c);
  const column = named(t, table, c.at, c.at + 1);
  const has = (...words: string[]) => c.list.slice(c.at, limit).some(({ text }) => words.includes(text));

  if (/^(?:rename|change|drop|exchange)$/.test(verb)) t.findings.redefines.add(idOf(table.object));
  if (verb === "rename" && !/^(?:index|key)$/.test(c.word)) {
    effects.escape(isAboutColumn ? column : allOf(table), RENAMING);
    c.skip("to", "as", "=");
    if (!isAboutColumn) renamed(t, table);
  } else if (has("table")) {
    // EXCHANGE and CONVERT move rows between a partition and a table.
    c.at = c.find(c.at, "table") + 1;
    effects.escape(derive([allOf(table), allOf(open(t, true))]), RENAMING);
  } else if (verb === "change" || verb === "modify") {
    const name = c.nameAt(c.at++);
    if (verb === "change") skipQualifiers(c);
    const isRenamed = verb === "change" && c.nameAt(c.at++).toLowerCase() !== name.toLowerCase();
    effects.compute(column);
    // A shorter type cuts the value, and a generated column that is made plain keeps it.
    effects.escape(
      column,
      isRenamed ? RENAMING : "convert it",
      isRenamed ? undefined : storedColumn(table, foldName(name)),
    );
  } else if (verb === "convert") effects.compute(allOf(table));
  else if (
    verb === "alter" ||
    (verb === "add" && !/^(?:index|key|unique|primary|fulltext|spatial|constraint|foreign|check|\()$/.test(c.word))
  )
    c.at++;
  if (verb === "drop" || verb === "rename") return;

  const after = c.find(c.at, "after", ",");
  const mentioned = named(t, table, c.at, Math.min(limit, after));
  if (has("as", "default")) effects.escape(mentioned, "store it in another column");
  t.filterBy(mentioned);
  effects.compute(mentioned);
}

/** A column may be written `table.column` or `.column`, even where it is defined. */
function skipQualifiers(c: Cursor): void {
  c.accept(".");
  while (c.peek() === ".") c.at += 2;
}

function storedColumn(table: OpenedTable, name: string): Lineage | undefined {
  return columnNamed([...table.row, ...(table.hidden ?? [])], name)?.lineage;
}

/** Reads a table's new name, under which the rest of the request may use it. */
function renamed(t: Trace, table: OpenedTable): void {
  const name = t.objectNamed(t.c.dottedName());
  t.note("tables", idOf(name));
  t.findings.redefines.add(idOf(table.object)).add(idOf(name));
  for (const { relation } of table.references) t.created.relations.set(idOf(name), { ...relation, ...name });
  if (t.session.temporaryTables.has(idOf(table.object)) || t.created.relations.has(idOf(table.object)))
    t.findings.temporaryTables.push(idOf(name));
}

/** From after `RENAME`. */
export function rename(t: Trace): void {
  const { c } = t;
  t.changesSchema();
  if (c.skip("table", "tables").length === 0) c.at = c.statementEnd();
  else {
    c.accept("if", "exists");
    c.listOf(() => {
      const table = open(t, true);
      t.effects.escape(allOf(table), RENAMING);
      c.at = c.find(c.at, "to") + 1;
      renamed(t, table);
    });
  }
}

/** From after `DROP`. */
export function drop(t: Trace): void {
  const { c } = t;
  if (c.word === "prepare") {
    deallocate(t);
    return;
  }
  t.changesSchema();
  const isTemporary = c.accept("temporary");
  const kind = c.raw(c.at++).toLowerCase();
  c.accept("if", "exists");
  if (/^(?:tables?|view)$/.test(kind)) {
    for (const { object } of c.listOf(() => t.dormant(() => open(t, kind !== "view" && !isTemporary)).result)) {
      if (!isTemporary && !t.session.temporaryTables.has(idOf(object))) t.findings.redefines.add(idOf(object));
      if (t.place.isRequest && kind !== "view") t.findings.droppedTables.push(idOf(object));
    }
  } else if (kind === "index") {
    c.at = c.find(c.at, "on") + 1;
    open(t, false);
  } else if (kind === "database" || kind === "schema") dropSchema(t, t.schemaNamed(c.name()));
  else if (kind === ";") throw new Unparsed();
  c.at = c.statementEnd();
}

export function dropSchema(t: Trace, schema: string): void {
  t.changesSchema();
  t.findings.changesSession = true;
  for (const name of t.find({ kind: "tables", schema, name: "" })) t.note("tables", idOf({ schema, name }));
}

/** From after `TRUNCATE`. */
export function truncate(t: Trace): void {
  t.writes();
  t.c.accept("table");
  open(t, true);
  t.c.at = t.c.statementEnd();
}
