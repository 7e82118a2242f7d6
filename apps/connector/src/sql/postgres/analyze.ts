import type { RowFilter } from "@gate/shared/policy/results";
import type { Node, RawStmt } from "libpg-query";
import type { BatchAnalysis, StatementAnalysis } from "../analysis.ts";
import { exhausted, weighStatements } from "../effort.ts";
import type { Row } from "../lineage.ts";
import { summarize } from "../parts.ts";
import { Scope } from "../scope.ts";
import { type Span, SqlText } from "../sql-text.ts";
import type { Answer, Catalog, Environment, Lookup } from "./catalog.ts";
import { Names } from "./names.ts";
import { as, typeOf } from "./nodes.ts";
import { fingerprintOf } from "./parser.ts";
import { Residue } from "./residue.ts";
import { FilterWriter, filterSignature } from "./row-filters.ts";
import { nestedStatement, spanOf } from "./trace/statement.ts";
import { type PostgresFindings, type SessionFacts, type TableReference, Trace } from "./trace/trace.ts";

/** What the relay must know of a statement, beyond what the pipeline does. */
export interface PostgresStatement
  extends StatementAnalysis,
    Pick<
      PostgresFindings,
      "copy" | "changesSession" | "changesSchema" | "outlastsItself" | "residue" | "namedStatements"
    > {
  span: Span;
  /** Its place in a transaction's life. `neutral` is a statement that takes no snapshot. */
  phase: "begin" | "end" | "rollback-to" | "neutral" | "work";
  /** The prepared statements or cursors that it does away with. No name means all. */
  forgets?: { kind: "prepared" | "cursor"; name?: string | undefined }[] | undefined;
  /** Whether the cursor that it declares outlasts the transaction. */
  holdsCursor: boolean;
  /** Whether it is `DISCARD ALL`. */
  discardsAll: boolean;
  /** Whether its results may be in another encoding than the last that the server reported. */
  followsEncodingChange: boolean;
}

/** What an analysis rests on, besides its text. */
export interface Basis {
  database: string;
  legacyStrings: boolean;
  environment: Environment | undefined;
  answers: [Lookup, Answer | undefined][];
  /** When the oldest of the answers was last asked for, if by a session that shares what it learns. */
  sharedSince?: number | undefined;
}

export interface PostgresBatch extends BatchAnalysis<PostgresStatement> {
  /** Whether it rests on a name that was not found. */
  sawUnknown: boolean;
  /** Set if it may be reused. */
  basis?: Basis;
}

const CURSOR_WITH_HOLD = 0x20;
const NO_FILTERING = { edits: [], signature: "" };

/** Traces a parsed batch against a catalog. Throws `CatalogMiss` if the catalog lacks something that it needs. */
export function analyzeBatch(
  text: string,
  parsed: readonly RawStmt[],
  catalog: Catalog,
  session: SessionFacts,
): PostgresBatch {
  weighStatements(parsed.length);
  const source = new SqlText(text);
  const names = new Names(catalog);
  const t = new Trace(names, session, { source, span: { start: 0, end: 0 }, references: [], isRequest: true });
  try {
    const statements = parsed.flatMap((raw) => (raw.stmt ? [analyzeStatement(t, raw.stmt, spanOf(raw, source))] : []));
    return { source, statements, sawUnknown: names.sawUnknown };
  } catch (error) {
    throw error instanceof RangeError ? exhausted() : error;
  } finally {
    // What was found, or refused, on half a catalog does not count.
    catalog.assertComplete();
  }
}

function analyzeStatement(t: Trace, node: Node, span: Span): PostgresStatement {
  let references: TableReference[];
  let output: Row;
  // A function's body may run after a change that the same statement makes, wherever in the text that stands.
  for (let passes = 1; ; passes++) {
    const { changes } = t.names;
    t.findings = t.newFindings();
    references = [];
    output = t.at({ references }, () => nestedStatement(t, node, span, new Scope()));
    const runsBodies = t.findings.routinesEntered > 0 && t.findings.frames[0]?.type !== "create";
    if (!runsBodies || changes === t.names.changes || passes > 2) break;
  }

  const { findings } = t;
  const { effects, stored, storedReferences } = findings;
  if (stored?.defines !== undefined) t.storedHere.set(`${stored.kind} ${stored.name}`, stored.defines);
  const { source } = t.place;
  const lifecycle = lifecycleOf(node);
  if (findings.changesSchema) t.leaves(Residue.Possible);
  if (lifecycle.holdsCursor) t.leaves(Residue.State);
  return {
    ...lifecycle,
    residue: findings.residue,
    namedStatements: findings.namedStatements,
    span,
    ...summarize(findings, [output], { fingerprintOf, inventory: () => t.names.inventory() }),
    followsEncodingChange: t.mayHaveChangedText,
    copy: findings.copy,
    changesSession: findings.changesSession,
    changesSchema: findings.changesSchema,
    outlastsItself: findings.outlastsItself,
    applyFilters(filters: readonly RowFilter[]) {
      if (filters.length === 0) return NO_FILTERING;
      const shared = { aliases: 0, callsRoutines: findings.routinesEntered > 0, mayQuoteHiddenRows: false };
      const edits = new FilterWriter(source, filters, effects, shared).edits(references);
      // A stored statement's text was filtered earlier, and its errors come now.
      if (storedReferences) shared.mayQuoteHiddenRows = storedReferences.some(({ needs }) => needs !== undefined);
      return { ...shared, edits, signature: filterSignature(storedReferences ?? references, filters) };
    },
  };
}

function lifecycleOf(node: Node): Pick<PostgresStatement, "phase" | "forgets" | "holdsCursor" | "discardsAll"> {
  const deallocated = as(node, "DeallocateStmt");
  const closed = as(node, "ClosePortalStmt");
  const discardsAll = as(node, "DiscardStmt")?.target === "DISCARD_ALL";
  const forgets: PostgresStatement["forgets"] = discardsAll
    ? [{ kind: "prepared" }, { kind: "cursor" }]
    : deallocated
      ? [{ kind: "prepared", name: deallocated.name }]
      : closed && [{ kind: "cursor", name: closed.portalname }];
  const holdsCursor = ((as(node, "DeclareCursorStmt")?.options ?? 0) & CURSOR_WITH_HOLD) !== 0;
  return { phase: phaseOf(node), forgets, holdsCursor, discardsAll };
}

export function phaseOf(node: Node): PostgresStatement["phase"] {
  const { kind, chain } = as(node, "TransactionStmt") ?? {};
  if (kind === "TRANS_STMT_BEGIN" || kind === "TRANS_STMT_START" || chain) return "begin";
  if (kind === "TRANS_STMT_ROLLBACK_TO") return "rollback-to";
  if (kind === "TRANS_STMT_COMMIT" || kind === "TRANS_STMT_ROLLBACK" || kind === "TRANS_STMT_PREPARE") return "end";
  return /^(?:Transaction|Lock|VariableSet|VariableShow|ConstraintsSet|Listen|Unlisten|Notify)Stmt$/.test(typeOf(node))
    ? "neutral"
    : "work";
}
