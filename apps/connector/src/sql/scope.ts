import {
  columnNamed,
  derive,
  either,
  type Lineage,
  mergeRows,
  NOTHING,
  type Row,
  rowKey,
  spreadOf,
} from "./lineage.ts";

/** Something in a `FROM` clause. */
export interface Source {
  /** What qualifies its columns. A join without an alias has none. */
  name?: string | undefined;
  /** Set on a table without an alias, which `schema.table.column` can name. */
  schema?: string | undefined;
  row: Row;
  /** The tables of a join can be reached only by qualified names; the join itself offers their columns. */
  qualifiedOnly?: boolean;
  /** Columns that `*` leaves out. */
  hidden?: Row;
  /** From here the server may pass over it, and give a name that it has to an outer query. */
  mayBePassedOver?: boolean;
}

export function passable(sources: readonly Source[]): Source[] {
  return sources.map((source) => ({ ...source, mayBePassedOver: true }));
}

/** The parameters and local variables of a function. */
export interface Variables {
  /** `$1` is the variable named "$1". */
  read(name: string): Lineage | undefined;
  /** What a name that cannot be resolved may hold. */
  all(): Lineage;
}

/** The names that are visible at one level of a query. */
export class Scope {
  forSubqueries: Scope = this;

  constructor(
    readonly parent?: Scope,
    readonly sources: readonly Source[] = [],
    private readonly commonTables?: ReadonlyMap<string, () => Row>,
    readonly variables: Variables | undefined = parent?.variables,
  ) {}

  static ofVariables(variables: Variables, commonTables?: ReadonlyMap<string, () => Row>): Scope {
    return new Scope(undefined, [], commonTables, variables);
  }

  with(sources: readonly Source[]): Scope {
    return new Scope(this, sources);
  }

  /** With names that only a subquery can see, as MySQL's earlier aliases in a select list are. */
  offering(sources: readonly Source[]): Scope {
    const scope = new Scope(this.parent, this.sources, this.commonTables, this.variables);
    scope.forSubqueries = new Scope(this.parent, [...this.sources, ...sources], this.commonTables, this.variables);
    return scope;
  }

  commonTable(name: string): Row | undefined {
    return this.commonTables?.get(name)?.() ?? this.parent?.commonTable(name);
  }

  source(name: string, schema?: string): Source | undefined {
    const matches = this.sources.filter((source) => source.name === name && (!schema || source.schema !== undefined));
    const exact = schema ? matches.filter((source) => source.schema === schema || source.schema === "") : matches;
    // Two tables of one name, in different schemas: without a schema the server finds the name ambiguous.
    if (exact.length > 1) {
      const mayBePassedOver = exact.some((source) => source.mayBePassedOver);
      return { name, row: exact.flatMap((source) => source.row), mayBePassedOver };
    }
    return exact[0] ?? this.parent?.source(name, schema);
  }

  /** An unqualified column: the innermost level that surely has it, and any on the way that may. */
  column(name: string): { lineage: Lineage; certain: boolean } | undefined {
    let sure: Lineage | undefined;
    let possible: Lineage | undefined;
    let isSettled = false;
    for (const source of this.sources) {
      if (source.qualifiedOnly) continue;
      const match = columnOf(source, name);
      if (match?.certain) sure = either(sure ?? NOTHING, match.lineage);
      else if (match) possible = either(possible ?? NOTHING, match.lineage);
      if (match?.certain && !source.mayBePassedOver) isSettled = true;
    }
    if (sure && isSettled) return { lineage: sure, certain: true };
    if (sure) possible = either(sure, possible ?? NOTHING);
    const outer = this.parent?.column(name);
    if (!possible) return outer;
    return { lineage: either(possible, outer?.lineage ?? NOTHING), certain: outer?.certain ?? false };
  }

  /** The innermost table that has a hidden column of this name. */
  sourceHiding(name: string): Source | undefined {
    const hides = (source: Source) => !source.qualifiedOnly && source.hidden?.some((column) => column.name === name);
    return this.sources.find(hides) ?? this.parent?.sourceHiding(name);
  }

  /** The columns behind a bare `*`. */
  star(): Row {
    return this.sources.flatMap((source) => (source.qualifiedOnly ? [] : source.row));
  }

  /** All that any name here could reach. */
  everything(): Lineage {
    const own = this.sources.flatMap((source) => source.row.map((column) => column.lineage));
    return derive([...own, this.parent?.everything() ?? this.variables?.all() ?? NOTHING]);
  }
}

export function columnOf(source: Source, name: string): ReturnType<typeof columnNamed> {
  const match = columnNamed(source.row, name);
  return match?.certain ? match : ((source.hidden && columnNamed(source.hidden, name)) ?? match);
}

/** The row of a query that may read itself, traced when it is first asked for. */
export function recursiveRow(trace: () => Row): () => Row {
  let row: Row | undefined;
  let readItself = false;
  return () => {
    if (row) {
      readItself = true;
      return row;
    }
    // The first pass learns the columns, and later ones carry values from one column to another until none moves.
    row = [spreadOf(NOTHING)];
    row = trace();
    for (let before = ""; readItself && before !== rowKey(row); ) {
      before = rowKey(row);
      row = mergeRows(row, trace());
    }
    return row;
  };
}
