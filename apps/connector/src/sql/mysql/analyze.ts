import { Refusal } from "../../session/refusal.ts";
import type { BatchAnalysis, Filtering, StatementAnalysis } from "../analysis.ts";
import { exhausted, weighStatements } from "../effort.ts";
import { blur, derive } from "../lineage.ts";
import { summarize } from "../parts.ts";
import { Scope } from "../scope.ts";
import { MAX_SHAPED_LENGTH } from "../shape.ts";
import { SqlText } from "../sql-text.ts";
import { WELL_KNOWN } from "./builtins.ts";
import { Cursor } from "./cursor.ts";
import { fingerprintOf, resolveComments } from "./lexer.ts";
import { quoteLiteral } from "./quoting.ts";
import { FilterWriter } from "./row-filters.ts";
import { nestedStatement } from "./trace/statement.ts";
import { type MysqlFindings, type SessionFacts, type TableReference, Trace } from "./trace/trace.ts";
import { WatchedText } from "./watched-text.ts";

/** What the relay must know of a statement, beyond what the pipeline does. */
export interface MysqlStatement extends StatementAnalysis {
  findings: ReturnType<typeof forRelay>;
}

function forRelay(findings: MysqlFindings) {
  const { changesSession, changesSchema, changesRole, unreadable, opensTables, hasManyResults, isOpenEnded } = findings;
  const { temporaryTables, droppedTables, handlers, prepares, mayPrepare, deallocates, localFile } = findings;
  return {
    ...{ changesSession, changesSchema, changesRole, unreadable, opensTables, hasManyResults, isOpenEnded },
    ...{ temporaryTables, droppedTables, handlers, prepares, mayPrepare, deallocates, localFile },
  };
}

/** In other statements a constant's value may act on the session, whether or not the trace reads it. */
const QUERY_STARTS = new Set(["select", "insert", "replace", "update", "delete", "with", "("]);

/** Traces a batch against the catalog. Throws `CatalogMiss` if the catalog lacks something that it needs. */
export function analyzeBatch(written: string, session: SessionFacts): BatchAnalysis<MysqlStatement> {
  const source = new WatchedText(resolveComments(written, session.mode, session.server));
  const c = new Cursor(source, session.mode);
  if (written.length <= MAX_SHAPED_LENGTH && QUERY_STARTS.has(c.word) && c.statementEnd() >= c.list.length - 1)
    source.watch(c.list);
  const t = new Trace(session, c);
  const statements: MysqlStatement[] = [];
  try {
    assertNumbersPlain(c);
    let cleared: RegExp | undefined;
    for (let textStart = 0; c.token && !(c.isAtEnd && statements.length > 0 && c.at === c.list.length - 1); ) {
      weighStatements(statements.length + 1);
      statements.push(analyzeStatement(t, textStart));
      textStart = c.token?.end ?? source.bytes.length;
      c.at++;
      // The server reads each statement of a batch only when the one before it has run.
      if (t.doubtfulText !== cleared && c.token && t.doubtfulText?.test(source.bytes.slice(textStart))) {
        throw new Refusal(
          "unsupported",
          "this batch changes sql_mode or the character set, and then has text that depends on it: send them separately",
        );
      }
      cleared = t.doubtfulText;
    }
    return { source: new SqlText(source.text), statements, unreadConstants: source.unread };
  } catch (error) {
    throw error instanceof RangeError ? exhausted() : error;
  } finally {
    // What was found, or refused, on half a catalog does not count.
    session.catalog.assertComplete();
  }
}

/** Some servers drop `1.e` from the text without a word, and read on as if it were not there. */
function assertNumbersPlain(c: Cursor): void {
  for (const { kind, start, end } of c.list) {
    if (kind === "number" && /[eE]/.test(c.source.bytes[end] ?? "") && c.source.bytes.slice(start, end).includes(".")) {
      throw new Refusal("malformed", "a number runs into a word that begins with E: put a space between them");
    }
  }
}

function analyzeStatement(t: Trace, textStart: number): MysqlStatement {
  const findings = t.newFindings();
  const references: TableReference[] = [];
  t.findings = findings;
  t.at({ references }, () => nestedStatement(t, new Scope(), textStart));
  t.place.database = findings.database ?? t.place.database;
  const { effects, storedReferences, embedded } = findings;
  const keys = [...effects.written.values()].flat().filter(({ name }) => name?.startsWith("key:"));
  t.warnings = derive([t.warnings, { copies: [], derived: [...effects.computed] }, blur(keys)]);

  const { source, mode } = t.c;
  const inventory = () => {
    const { tables = [], functions = [] } = t.find({ kind: "inventory", schema: "", name: "" })[0] ?? {};
    return { tables, functions: [...functions, ...WELL_KNOWN, "benchmark", "load_file"] };
  };
  return {
    ...summarize(findings, findings.outputs, { fingerprintOf: (text) => fingerprintOf(text, mode), inventory }),
    findings: forRelay(findings),
    applyFilters(filters): Filtering {
      const writer = new FilterWriter(filters, findings, mode);
      const edits = [...findings.edits, ...writer.edits(source, references)];
      if (embedded) {
        // Written anew even without a filter, since its executable comments have been resolved.
        const text = embedded.source.edit(writer.edits(embedded.source, embedded.references));
        edits.push({ ...embedded.span, text: quoteLiteral(text, embedded.mode) });
      }
      writer.noteQuoting(storedReferences ?? []);
      const signature = writer.signature(storedReferences ?? embedded?.references ?? references);
      return { edits, signature, mayQuoteHiddenRows: writer.mayQuoteHiddenRows };
    },
  };
}
