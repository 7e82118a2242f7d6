import type { RowFilter } from "@gate/shared/policy/results";
import type { Refusal } from "../../session/refusal.ts";
import { idOf, keyFrom } from "../catalog.ts";
import type { Effects } from "../effects.ts";
import { unfilterable } from "../filters.ts";
import { columnNamed } from "../lineage.ts";
import { type Edit, insertion, type Span, type SqlText } from "../sql-text.ts";
import { conditionsFor, keysOf } from "./filter-conditions.ts";
import { Tokens } from "./lexer.ts";
import { stringsOf } from "./nodes.ts";
import { quoteIdentifier, quoteQualified } from "./quoting.ts";
import type { TableReference } from "./trace/trace.ts";

/** Writes row filters into a statement's text, at every mention of their tables. */
export class FilterWriter {
  readonly #tokens: Tokens;

  constructor(
    private readonly source: SqlText,
    private readonly filters: readonly RowFilter[],
    private readonly effects: Effects,
    /** Shared with the writers of nested views. */
    private readonly shared: { aliases: number; callsRoutines: boolean; mayQuoteHiddenRows: boolean },
  ) {
    this.#tokens = new Tokens(source);
  }

  edits(references: readonly TableReference[]): Edit[] {
    const seen = new Set<number | undefined>();
    return references.flatMap((reference) => {
      if (!isFiltered(reference, this.filters)) return [];
      if (reference.fixed) throw cannotFilter(reference, this.filters, reference.fixed);
      // A recursive query is traced more than once.
      if (seen.has(reference.range.location)) return [];
      seen.add(reference.range.location);
      if (reference.use === "copy") return this.#copy(reference);
      return reference.use === "from" || reference.use === "sampled" ? this.#from(reference) : this.#target(reference);
    });
  }

  /** Making the filter go first costs the use of indexes, so it is done only where it matters. */
  #needsBarrier({ relation }: TableReference): boolean {
    return this.effects.mayTestHiddenRows(idOf(relation).toLowerCase());
  }

  /** A subquery has no system columns, schema or primary key. Where they are needed, the errors are hidden instead. */
  #takesBarrier(reference: TableReference): boolean {
    if (!this.#needsBarrier(reference)) return false;
    const { needs, use, view } = reference;
    const needsTable = needs === "identity" || use === "sampled";
    if (view || !(needsTable || needs === "key")) return true;
    if (this.shared.callsRoutines && needsTable) {
      throw cannotFilter(
        reference,
        this.filters,
        "tests it with a function, and also samples it or uses its system columns",
      );
    }
    this.shared.mayQuoteHiddenRows ||= !this.shared.callsRoutines;
    return this.shared.callsRoutines;
  }

  #from(reference: TableReference): Edit[] {
    const { range, relation, use, view } = reference;
    const name = this.#nameTokens(reference);
    const tokens = this.#tokens;
    const asSelect =
      tokens.text(name.first - 1) === "table"
        ? [{ ...tokens.span(name.first - 1, name.first), text: "SELECT * FROM" }]
        : [];
    const condition = conditionsFor(reference, this.filters).join(" AND ");
    const inlines = view?.references.some((inner) => isFiltered(inner, this.filters));
    const barrier = this.#takesBarrier(reference);

    if (!inlines && !barrier && !range.alias?.colnames) {
      // A join to one empty row keeps the table itself in the query, with its system columns and its primary key.
      const join = ` JOIN (SELECT) AS gate_filter_${++this.shared.aliases} ON ${condition})`;
      const { start, end } = tokens.span(name.first, this.#itemEnd(reference, name.limit));
      const qualifier = ` ${quoteIdentifier(range.alias?.aliasname ?? relation.name)}.`;
      const qualified = [...new Set(reference.bareSystemColumns)].map((at) => insertion(at, qualifier));
      return [...asSelect, insertion(start, " ("), insertion(end, join), ...qualified];
    }
    if (use === "sampled" || (reference.needs === "identity" && !view)) {
      throw cannotFilter(
        reference,
        this.filters,
        "renames its columns, and also samples it or uses its system columns",
      );
    }
    const table = inlines
      ? `(${this.#inlined(reference)}) AS gate_view`
      : `${range.inh ? "" : "ONLY "}${quoteQualified(relation)}`;
    const subquery = `SELECT * FROM ${table}${condition && ` WHERE ${condition}`}${barrier ? " OFFSET 0" : ""}`;
    const alias = range.alias ? " " : ` AS ${quoteIdentifier(relation.name)} `;
    return [...asSelect, { ...tokens.span(name.first, name.limit), text: ` (${subquery})${alias}` }];
  }

  /** A view's query with the filters in it. Its tables are qualified, so that the statement's own CTEs cannot stand in. */
  #inlined({ view }: TableReference): string {
    if (!view) return "";
    const writer = new FilterWriter(view.source, this.filters, this.effects, this.shared);
    const edits = writer.edits(view.references);
    const isReplaced = (at: number) => edits.some(({ start, end }) => start <= at && at < end);
    for (const { range, relation, fixed } of view.references) {
      const at = range.location ?? 0;
      const qualifier = `${quoteIdentifier(relation.schema)}.`;
      if (
        fixed ||
        range.schemaname ||
        isReplaced(at) ||
        edits.some((edit) => edit.start === at && edit.text === qualifier)
      )
        continue;
      edits.push(insertion(at, qualifier));
    }
    return view.source.edit(edits).replace(/;\s*$/, "");
  }

  #copy(reference: TableReference): Edit[] {
    const { relation, copy, range } = reference;
    const name = this.#nameTokens(reference);
    if (this.#tokens.text(name.first - 1) === "binary")
      throw cannotFilter(reference, this.filters, "uses the old COPY BINARY syntax");
    const columns = copy?.attlist
      ? stringsOf(copy.attlist)
      : (relation.columns ?? []).filter((one) => !one.generated).map((one) => one.name);
    const limit = copy?.attlist ? this.#tokens.find(name.limit + 1) + 1 : name.limit;
    const from = `${range.inh ? "" : "ONLY "}${quoteQualified(relation)}`;
    const where = this.#ownConditions(reference);
    return [
      {
        ...this.#tokens.span(name.first, limit),
        text: ` (SELECT ${columns.map(quoteIdentifier).join(", ")} FROM ${from} WHERE ${where}) `,
      },
    ];
  }

  /** The table of an `UPDATE`, `DELETE`, `MERGE` or `ON CONFLICT DO UPDATE`. */
  #target(reference: TableReference): Edit[] {
    const { range, use } = reference;
    const filter = this.#ownConditions(reference, quoteIdentifier(range.alias?.aliasname ?? range.relname ?? ""));
    const clause = this.#conditionSpan(use, this.#nameTokens(reference).limit);
    if (clause.start === clause.end) return [insertion(clause.end, ` WHERE ${filter} `)];
    if (
      this.#tokens.text(this.#tokens.indexAt(clause.start)) === "current" &&
      this.#tokens.text(this.#tokens.indexAt(clause.start) + 1) === "of"
    ) {
      throw cannotFilter(reference, this.filters, "uses WHERE CURRENT OF");
    }
    const [before, after] = this.#needsBarrier(reference)
      ? [`CASE WHEN ${filter} THEN (`, ") ELSE false END "]
      : [`${filter} AND (`, ") "];
    return [insertion(clause.start, ` ${before}`), insertion(clause.end, after)];
  }

  /** The statement's own condition, or the empty span where one would go. */
  #conditionSpan(use: TableReference["use"], from: number): Span {
    const tokens = this.#tokens;
    if (use === "merge") {
      const limit = tokens.find(from, "when");
      let on = tokens.find(from, "on");
      for (let next = on; next < limit; next = tokens.find(next + 1, "on", "when")) on = next;
      return tokens.span(on + 1, limit);
    }
    let start = from;
    if (use === "upsert") {
      start = tokens.find(start, "do");
      while (start < tokens.list.length && tokens.text(start + 1) !== "update") start = tokens.find(start + 1, "do");
    }
    const where = tokens.find(start, "where", "returning");
    if (tokens.text(where) === "where") return tokens.span(where + 1, tokens.find(where + 1, "returning"));
    const { end } = tokens.span(where, where);
    return { start: end, end };
  }

  /** For a mention that cannot be replaced by a subquery. A view then has to show the columns that are filtered on. */
  #ownConditions(reference: TableReference, qualifier?: string): string {
    const through = (reference.view?.references ?? []).filter((inner) => isFiltered(inner, this.filters));
    const [base] = reference.view?.references ?? [];
    const isSimple = reference.view?.references.length === 1 && base && !base.fixed && !base.view;
    if (through.length > 0 && !isSimple)
      throw cannotFilter(reference, this.filters, `reaches it through the view ${idOf(reference.relation)}`);
    const inView = (column: string) => {
      const origin = base && columnNamed(base.row, column)?.lineage.copies[0];
      const shown = reference.row.find(
        ({ lineage }) => origin && lineage.copies.length === 2 && lineage.copies.includes(origin),
      );
      if (shown?.name) return shown.name;
      throw cannotFilter(
        reference,
        this.filters,
        `reaches it through ${idOf(reference.relation)}, which does not show "${column}"`,
      );
    };
    const inherited = through.flatMap((inner) => conditionsFor(inner, this.filters, qualifier, inView));
    return [...conditionsFor(reference, this.filters, qualifier), ...inherited].join(" AND ");
  }

  /** `[ONLY] [(] schema.name [)] [*]` */
  #nameTokens({ range }: TableReference): { first: number; limit: number } {
    const tokens = this.#tokens;
    let first = tokens.indexAt(range.location ?? 0);
    let limit = this.#afterIdentifier(first);
    while (tokens.text(limit) === ".") limit = this.#afterIdentifier(limit + 1);
    if (tokens.text(first - 1) === "only") first -= 1;
    else if (tokens.text(first - 1) === "(" && tokens.text(first - 2) === "only")
      [first, limit] = [first - 2, limit + 1];
    return { first, limit: tokens.text(limit) === "*" ? limit + 1 : limit };
  }

  #afterIdentifier(index: number): number {
    return this.#tokens.text(index + 1) === "uescape" && this.#tokens.list[index + 2]?.kind === "string"
      ? index + 3
      : index + 1;
  }

  /** Past a name's `[AS] alias` and `TABLESAMPLE method (…) [REPEATABLE (…)]`. */
  #itemEnd({ range, use }: TableReference, afterName: number): number {
    const tokens = this.#tokens;
    let limit = afterName;
    if (range.alias) limit = this.#afterIdentifier(tokens.text(limit) === "as" ? limit + 1 : limit);
    if (use !== "sampled") return limit;
    limit = tokens.find(tokens.find(limit, "(") + 1) + 1;
    return tokens.text(limit) === "repeatable" ? tokens.find(limit + 2) + 1 : limit;
  }
}

function filteredWithin(reference: TableReference, filters: readonly RowFilter[]): TableReference | undefined {
  if (filters.some((filter) => keysOf(reference).includes(keyFrom(filter.table)))) return reference;
  for (const inner of reference.view?.references ?? []) {
    const found = filteredWithin(inner, filters);
    if (found) return found;
  }
  return undefined;
}

function isFiltered(reference: TableReference, filters: readonly RowFilter[]): boolean {
  return filteredWithin(reference, filters) !== undefined;
}

function cannotFilter(reference: TableReference, filters: readonly RowFilter[], why: string): Refusal {
  return unfilterable((filteredWithin(reference, filters) ?? reference).relation, why);
}

/** Equal for two traces of a statement exactly if the same conditions would be written into it. */
export function filterSignature(references: readonly TableReference[], filters: readonly RowFilter[]): string {
  const conditions = references.flatMap((reference) => [
    ...conditionsFor(reference, filters),
    filterSignature(reference.view?.references ?? [], filters),
  ]);
  return [...new Set(conditions.filter(Boolean))].join(" ");
}
