import { LIMITS } from "../limits.ts";
import type { StatementAnalysis } from "../sql/analysis.ts";
import { CatalogMiss } from "../sql/catalog.ts";
import { tooManyRounds } from "../sql/effort.ts";
import { judgeSql, type SqlDecision, type SqlReader } from "../sql/judge-sql.ts";
import type { Treatment } from "./report.ts";
import type { Attempt } from "./trial.ts";

/** A dialect's reader over some catalog, which is a real one or an assumed one. */
export interface SqlSource<Lookup = unknown> {
  reader: SqlReader<StatementAnalysis>;
  /** The database that it reads, if it is connected to one. */
  database?: string;
  fetch?(lookups: readonly Lookup[]): Promise<void>;
  close?(): Promise<void>;
}

export function sqlAttempt(source: SqlSource, text: string): Attempt {
  return async (session) => {
    for (let round = 0; round < LIMITS.catalogRounds; round++) {
      try {
        const audit = session.request();
        const decision = judgeSql(session, source.reader, text, audit);
        const { judgedText, sentText } = decision;
        return {
          rewritten: audit.description.rewritten,
          sent: sentText === judgedText ? undefined : source.reader.hideSecrets(sentText).text,
          masked_columns: maskedColumns(decision),
        };
      } catch (error) {
        if (!(error instanceof CatalogMiss)) throw error;
        await source.fetch?.(error.lookups);
      }
    }
    throw tooManyRounds();
  };
}

function maskedColumns({ statements }: SqlDecision<StatementAnalysis>): Treatment["masked_columns"] {
  return statements.flatMap(({ analysis, result }, index) =>
    analysis.outputs.flatMap((row) => {
      const firstUnknown = row.findIndex(({ spread }) => spread);
      return (result?.(row.length) ?? []).flatMap((mask, at) => {
        if (!mask) return [];
        const position = firstUnknown >= 0 && at >= firstUnknown ? null : at + 1;
        const name = row[at]?.name ?? null;
        return { statement: index + 1, position, name, strategy: mask.strategy, sources: [...new Set(mask.columns)] };
      });
    }),
  );
}
