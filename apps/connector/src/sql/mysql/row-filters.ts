import type { RowFilter } from "@gate/shared/policy/results";
import { idOf, keyFrom, tableKeysOf } from "../catalog.ts";
import { conditionsOf, unfilterable } from "../filters.ts";
import { columnNamed } from "../lineage.ts";
import { type Edit, insertion, type SqlText } from "../sql-text.ts";
import { DEFAULT_MODE, type TextMode, tokenize } from "./lexer.ts";
import { foldName, hexLiteral, literalValue, quoteIdentifier, quoteLiteral, quoteQualified } from "./quoting.ts";
import type { MysqlFindings, TableReference } from "./trace/trace.ts";

/** A derived table with a limit is neither merged into the outer query nor given its conditions. */
const BARRIER = " LIMIT 18446744073709551615";

/** Writes row filters into a statement's text, at every mention of their tables. */
export class FilterWriter {
  /** A comparison that is made before the filter's may warn, and quote a hidden row. */
  mayQuoteHiddenRows = false;

  constructor(
    private readonly filters: readonly RowFilter[],
    private readonly findings: MysqlFindings,
    private readonly mode: TextMode,
  ) {}

  edits(source: SqlText, references: readonly TableReference[]): Edit[] {
    const filtered = references.filter((reference) => this.#filteredWithin(reference));
    for (const reference of filtered) if (reference.fixed) throw this.#refusal(reference, reference.fixed);
    this.noteQuoting(filtered);
    // A recursive query is traced more than once.
    const distinct = [...new Map(filtered.map((reference) => [reference.span.start, reference])).values()];
    const changed = distinct.filter(({ condition }) => condition);
    const read = distinct.filter(({ condition }) => !condition);
    const derived = read.flatMap((reference) => this.#derivedTable(source, reference));
    return [...derived, ...this.#lockLists(source, read), ...this.#condition(changed)];
  }

  noteQuoting(references: readonly TableReference[]): void {
    for (const reference of references) {
      const key = idOf(reference.relation).toLowerCase();
      const isQuoted = [...this.findings.effects.computed].some(({ tableKeys }) => tableKeys.includes(key));
      if (isQuoted && this.#filteredWithin(reference)) this.mayQuoteHiddenRows = true;
    }
  }

  /** Equal for two traces of a statement exactly if the same conditions would be written into it. */
  signature(references: readonly TableReference[]): string {
    const conditions = references.flatMap((reference) => [
      ...this.#own(reference, ""),
      this.signature(reference.view?.references ?? []),
    ]);
    return [...new Set(conditions.filter(Boolean))].join(" ");
  }

  #derivedTable(source: SqlText, reference: TableReference): Edit[] {
    const { span, nameSpan, relation, view, qualifiers, lock = "" } = reference;
    const alias = quoteIdentifier(reference.alias);
    const inlines = view?.references.some((inner) => this.#filteredWithin(inner));
    // Under LOCK TABLES the table must keep the alias by which it was locked.
    const table =
      view && inlines
        ? `(${view.source.edit([...this.edits(view.source, view.references), ...this.#requoted(view.source)])}) AS ${alias}`
        : quoteQualified(relation) + source.slice({ start: nameSpan.end, end: span.end });
    const conditions = this.#own(reference, "");
    const where = conditions.length > 0 ? ` WHERE ${conditions.join(" AND ")}` : "";
    const barrier = this.#needsBarrier(reference) ? BARRIER : "";
    const text = ` (SELECT ${this.#columnsOf(reference)} FROM ${table}${where}${barrier} ${lock}) AS ${alias} `;
    const unqualified = new Map(qualifiers.map((qualifier) => [qualifier.start, { ...qualifier, text: " " }]));
    return [{ ...span, text }, ...unqualified.values()];
  }

  /** `FOR UPDATE OF` cannot name a derived table, which has a locking clause of its own. */
  #lockLists(source: SqlText, derived: readonly TableReference[]): Edit[] {
    return [...new Set(derived.flatMap(({ lockedIn }) => lockedIn ?? []))].map((lock) => {
      const others = lock.tables.filter(
        ({ alias }) => !derived.some((one) => one.lockedIn === lock && one.alias === alias),
      );
      const text = ` ${others.map(({ span }) => source.slice(span)).join(", ")} `;
      return { ...(others.length > 0 ? lock.list : lock.clause), text };
    });
  }

  /** A derived table has no invisible columns, so it can offer one only where no `*` would show it. */
  #columnsOf({ relation, isStarred }: TableReference): string {
    const isRead = (name: string) => this.findings.frames[0]?.columns.has(`${idOf(relation)}.${name}`);
    const invisible = relation.columns?.filter(({ name, isInvisible }) => isInvisible && !isStarred && isRead(name));
    return ["*", ...(invisible ?? []).map(({ name }) => quoteIdentifier(name))].join(", ");
  }

  /** The catalog gives a view's strings with backslash escapes, whatever the session's `sql_mode` is. */
  #requoted(view: SqlText): Edit[] {
    if (!this.mode.noBackslashEscapes) return [];
    return tokenize(view.bytes, DEFAULT_MODE).flatMap(({ kind, start, end }) => {
      const value = kind === "string" ? literalValue(view.slice({ start, end }), DEFAULT_MODE) : undefined;
      return value === undefined ? [] : [{ start, end, text: quoteLiteral(value, this.mode) }];
    });
  }

  /** The tables that an `UPDATE` or `DELETE` changes cannot be derived ones, so their filters go into its condition. */
  #condition(targets: readonly TableReference[]): Edit[] {
    const span = targets[0]?.condition;
    if (!span) return [];
    const filter = targets.flatMap((target) => this.#onTarget(target)).join(" AND ");
    if (span.start === span.end) return [insertion(span.end, ` WHERE ${filter} `)];
    const [before, after] = targets.some((target) => this.#needsBarrier(target))
      ? [`IF(${filter}, (`, "), false) "]
      : [`${filter} AND (`, ") "];
    return [insertion(span.start, ` ${before}`), insertion(span.end, after)];
  }

  #onTarget(reference: TableReference): string[] {
    if (reference.isOuterJoined) throw this.#refusal(reference, "changes it on the optional side of an outer join");
    const qualifier = `${quoteIdentifier(reference.alias)}.`;
    const inner = reference.view?.references ?? [];
    const [base] = inner;
    if (!base || !inner.some((one) => this.#filteredWithin(one))) return this.#own(reference, qualifier);
    const through = `reaches it through the view ${idOf(reference.relation)}`;
    if (inner.length > 1 || base.view || base.fixed) throw this.#refusal(reference, through);
    const inView = (column: string) => {
      const origin = columnNamed(base.row, foldName(column))?.lineage.copies[0];
      const shown = reference.row.find(({ lineage }) => origin && lineage.copies.includes(origin))?.name;
      if (shown === undefined) throw this.#refusal(reference, `${through}, which does not show "${column}"`);
      return shown;
    };
    return [...this.#own(reference, qualifier), ...this.#own(base, qualifier, inView)];
  }

  #own({ relation }: TableReference, qualifier: string, rename = (column: string) => column): string[] {
    // A number would make the server compare the column's text as a number too, and 0 would match any word.
    const literal = (value: string | number | boolean) =>
      hexLiteral(typeof value === "boolean" ? String(Number(value)) : String(value));
    return this.filters
      .filter(({ table }) => tableKeysOf(relation).includes(keyFrom(table)))
      .flatMap(({ where }) =>
        conditionsOf(where, relation, (column) => qualifier + quoteIdentifier(rename(column)), literal),
      );
  }

  #needsBarrier({ relation }: TableReference): boolean {
    return this.findings.printsQuery || this.findings.effects.mayTestHiddenRows(idOf(relation).toLowerCase());
  }

  #filteredWithin(reference: TableReference): TableReference | undefined {
    // A temporary table of the same name holds only what its user could see.
    const isOwn = reference.relation.columns === undefined && !reference.view;
    if (!isOwn && this.filters.some(({ table }) => tableKeysOf(reference.relation).includes(keyFrom(table))))
      return reference;
    return reference.view?.references.map((inner) => this.#filteredWithin(inner)).find(Boolean);
  }

  #refusal(reference: TableReference, why: string): Error {
    return unfilterable((this.#filteredWithin(reference) ?? reference).relation, why);
  }
}
