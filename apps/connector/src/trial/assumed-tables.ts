import type { RowFilter } from "@gate/shared/policy/results";
import { Refusal } from "../session/refusal.ts";
import type { StatementAnalysis } from "../sql/analysis.ts";
import { CatalogMiss, type Inventory, idOf, keyFrom, type ObjectName, tableKeysOf } from "../sql/catalog.ts";
import type { SqlReader } from "../sql/judge-sql.ts";

/** Columns by table, which is `name` or `schema.name`. */
export type DeclaredTables = ReadonlyMap<string, readonly string[]>;

const NAME = /"([^"]+)"|`([^`]+)`|[\p{L}_][\p{L}\p{N}_$]*/gu;
const STAR = /(?<=(?:select|distinct|all|returning|,)\s{0,99})(?:[\w"`]+\.){0,3}\*/gi;
/** No text names it, so it is read only by what reads every column. */
const UNNAMED = "\0";

/** Stands in for a catalog: every table exists, with the columns that were declared, or that the statement or a filter names. */
export class AssumedTables {
  readonly #tables = new Map<string, ObjectName>();
  /** As `schema.table.column`. */
  readonly #named = new Set<string>();
  #candidates: string[] | undefined;

  constructor(private readonly declared: DeclaredTables) {}

  columnsOf(table: ObjectName): readonly string[] {
    const id = idOf(table);
    this.#tables.set(id, table);
    const declared = this.declared.get(id) ?? this.declared.get(table.name);
    const named = () => [...this.#named].flatMap((one) => (one.startsWith(`${id}.`) ? one.slice(id.length + 1) : []));
    return declared ?? this.#candidates ?? named();
  }

  inventory(): Inventory {
    const tables = [...this.#tables.values()].map((table) => ({ ...table, columns: [...this.columnsOf(table)] }));
    return { tables, functions: [] };
  }

  /** `reader` must take its tables from here, and remember no analysis. */
  around(reader: SqlReader<StatementAnalysis>): SqlReader<StatementAnalysis> {
    return {
      analyze: (text) => {
        this.#learnColumns(reader, text);
        const batch = reader.analyze(text);
        const statements = batch.statements.map((statement) => ({
          ...statement,
          applyFilters: (filters: readonly RowFilter[]) => {
            this.#learnFiltered(filters);
            return statement.applyFilters(filters);
          },
        }));
        return { ...batch, statements };
      },
      hideSecrets: (text) => reader.hideSecrets(text),
      pinOf: () => undefined,
    };
  }

  /** A column that is new makes the judgement start over. */
  #learnFiltered(filters: readonly RowFilter[]): void {
    const before = this.#named.size;
    for (const [id, table] of this.#tables) {
      const own = filters.filter((filter) => tableKeysOf(table).includes(keyFrom(filter.table)));
      for (const column of own.flatMap(({ where }) => Object.keys(where))) this.#named.add(`${id}.${keyFrom(column)}`);
    }
    if (this.#named.size > before) throw new CatalogMiss([]);
  }

  /** The dialect's own analysis tells which words are columns, when every table is given every word as one. */
  #learnColumns(reader: SqlReader<StatementAnalysis>, text: string): void {
    const words = [...text.matchAll(NAME)].map(([word, quoted, ticked]) => quoted ?? ticked ?? word.toLowerCase());
    this.#candidates = [...new Set(words), UNNAMED];
    try {
      const parts = reader.analyze(text.replace(STAR, "1")).statements.flatMap((statement) => statement.parts);
      for (const { query } of parts) {
        const whole = query.columns.flatMap((id) => (id.endsWith(UNNAMED) ? id.slice(0, -1) : []));
        for (const id of query.columns) if (!whole.some((table) => id.startsWith(table))) this.#named.add(id);
      }
    } catch (error) {
      // The analysis that counts comes next, and refuses the text as it was written.
      if (!(error instanceof Refusal)) throw error;
    } finally {
      this.#candidates = undefined;
    }
  }
}
