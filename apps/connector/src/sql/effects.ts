import { type Lineage, type Origin, originsOf, type Row } from "./lineage.ts";

/** A value that goes somewhere from which it could be read back without its mask. */
export interface Escape {
  value: Lineage;
  /** Completes "this statement would …". */
  how: string;
  /** The column that receives it, whose own mask may be enough. */
  target?: Lineage;
}

/** What a statement does with the data that it reads, besides returning it. It holds for any masks. */
export class Effects {
  /** Used to filter, join, group or sort. */
  readonly predicates = new Set<Origin>();
  /** Given to an operation that may fail, or speak, and quote its input. */
  readonly computed = new Set<Origin>();
  readonly escapes: Escape[] = [];
  /** By `schema.table`. An error about a constraint quotes the row. */
  readonly written = new Map<string, Row>();
  /** Why the statement cannot be trusted to keep any mask or filter. */
  untraceable: string | undefined;

  filterBy(value: Lineage): void {
    for (const origin of originsOf(value)) this.predicates.add(origin);
  }

  compute(value: Lineage): void {
    for (const origin of originsOf(value)) this.computed.add(origin);
  }

  escape(value: Lineage, how: string, target?: Lineage): void {
    if (value.copies.length + value.derived.length === 0) return;
    this.escapes.push(target ? { value, how, target } : { value, how });
  }

  cannotTrace(reason: string): void {
    this.untraceable ??= reason;
  }

  absorb(other: Effects): void {
    for (const origin of other.predicates) this.predicates.add(origin);
    for (const origin of other.computed) this.computed.add(origin);
    for (const [table, row] of other.written) this.written.set(table, row);
    this.escapes.push(...other.escapes);
    this.untraceable ??= other.untraceable;
  }

  involves(origin: Origin): boolean {
    if (this.predicates.has(origin) || this.computed.has(origin)) return true;
    return this.escapes.some(({ value }) => originsOf(value).includes(origin));
  }
}
