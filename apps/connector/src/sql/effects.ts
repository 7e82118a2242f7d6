import { type Lineage, type Origin, originsOf, type Row } from "./lineage.ts";

/** A value that goes somewhere from which it could be read back without its mask. */
export interface Escape {
  value: Lineage;
  /** Completes "this statement would …". */
  how: string;
  /** The column that receives it, whose own mask may be enough. */
  target?: Lineage;
}

/** How a value escapes when its column or table gets another name. */
export const RENAMING = "take it out of its mask's reach";

/** What a statement does with the data that it reads, besides returning it. It holds for any masks. */
export class Effects {
  /** Used to filter, join, group or sort. */
  readonly predicates = new Set<Origin>();
  /** Given to an operation that may fail, or speak, and quote its input. */
  readonly computed = new Set<Origin>();
  /** Given to an operation that may fail, even if its error would quote nothing. */
  readonly fallible = new Set<Origin>();
  /** The same, within a condition. */
  readonly fallibleInCondition = new Set<Origin>();
  readonly escapes = new Set<Escape>();
  /** By `schema.table`. An error about a constraint quotes the row. */
  readonly written = new Map<string, Row>();
  /** Why the statement cannot be trusted to keep any mask or filter. */
  untraceable: string | undefined;

  filterBy(value: Lineage): void {
    for (const origin of originsOf(value)) this.predicates.add(origin);
  }

  compute(value: Lineage, mayQuote = true): void {
    for (const origin of originsOf(value)) {
      this.fallible.add(origin);
      if (mayQuote) this.computed.add(origin);
    }
  }

  /** It may be converted, with a warning that quotes it, and nothing fails. */
  quote(value: Lineage): void {
    for (const origin of originsOf(value)) this.computed.add(origin);
  }

  escape(value: Lineage, how: string, target?: Lineage): void {
    if (value.copies.length + value.derived.length === 0) return;
    this.escapes.add(target ? { value, how, target } : { value, how });
  }

  cannotTrace(reason: string): void {
    this.untraceable ??= reason;
  }

  absorb(other: Effects): void {
    for (const set of ["predicates", "computed", "fallible", "fallibleInCondition"] as const) {
      for (const origin of other[set]) this[set].add(origin);
    }
    for (const [table, row] of other.written) this.written.set(table, row);
    for (const way of other.escapes) this.escapes.add(way);
    this.untraceable ??= other.untraceable;
  }

  /**
   * Whether a condition could fail, or call a function, on a row of this table that a filter hides. The server tests
   * conditions in any order, and moves them into subqueries.
   */
  mayTestHiddenRows(tableKey: string): boolean {
    const isTested = (origin: Origin) => this.fallibleInCondition.has(origin) || this.predicates.has(origin);
    return [...this.fallible].some((origin) => isTested(origin) && origin.tableKeys.includes(tableKey));
  }

  involves(origin: Origin): boolean {
    if (this.predicates.has(origin) || this.computed.has(origin)) return true;
    return [...this.escapes].some(({ value }) => originsOf(value).includes(origin));
  }
}
