import { QUERY_TYPES, type QueryInput } from "@gate/shared/policy/input";
import type { RowFilter } from "@gate/shared/policy/results";
import type { Node, RawStmt } from "libpg-query";
import { Refusal } from "../../session/refusal.ts";
import type { BatchAnalysis, StatementAnalysis, StatementPart } from "../analysis.ts";
import { ANY_COLUMN, blur, originsOf, type Row } from "../lineage.ts";
import { Scope } from "../scope.ts";
import { type Span, SqlText } from "../sql-text.ts";
import { type Catalog, idOf, TEMP_SCHEMA } from "./catalog.ts";
import { Names } from "./names.ts";
import { as, typeOf } from "./nodes.ts";
import { fingerprintOf, TOO_COMPLEX } from "./parser.ts";
import { FilterWriter, filterSignature } from "./row-filters.ts";
import { nestedStatement, spanOf } from "./trace/statement.ts";
import { Findings, type Frame, type SessionFacts, type TableReference, Trace } from "./trace/trace.ts";

/** What the relay must know of a statement, beyond what the pipeline does. */
export interface PostgresStatement
  extends StatementAnalysis,
    Pick<Findings, "copy" | "changesSession" | "changesSchema" | "outlastsItself"> {
  span: Span;
  /** Its place in a transaction's life. `neutral` is a statement that takes no snapshot. */
  phase: "begin" | "end" | "rollback-to" | "neutral" | "work";
  /** The prepared statements or cursors that it does away with. No name means all. */
  forgets?: { kind: "prepared" | "cursor"; name?: string | undefined }[] | undefined;
  /** Whether the cursor that it declares outlasts the transaction. */
  holdsCursor: boolean;
  /** The tables and functions, as policies see their names, that may show other data once it has run. */
  redefines: readonly string[];
  /** Whether its results may be in another encoding than the last that the server reported. */
  followsEncodingChange: boolean;
}

export interface PostgresBatch extends BatchAnalysis<PostgresStatement> {
  /** Whether it rests on a name that was not found. */
  sawUnknown: boolean;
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
  const source = new SqlText(text);
  const names = new Names(catalog);
  const t = new Trace(names, session, { source, span: { start: 0, end: 0 }, references: [], isRequest: true });
  try {
    const statements = parsed.flatMap((raw) => (raw.stmt ? [analyzeStatement(t, raw.stmt, spanOf(raw, source))] : []));
    return { source, statements, sawUnknown: names.sawUnknown };
  } catch (error) {
    throw error instanceof RangeError ? new Refusal("limit", TOO_COMPLEX) : error;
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
    t.findings = new Findings();
    references = [];
    output = t.at({ references }, () => nestedStatement(t, node, span, new Scope()));
    const runsBodies = t.findings.routinesEntered > 0 && t.findings.frames[0]?.type !== "create";
    if (!runsBodies || changes === t.names.changes || passes > 2) break;
  }

  const { findings } = t;
  const { effects, stored, unreadable, storedReferences } = findings;
  if (stored?.defines !== undefined) t.storedHere.set(`${stored.kind} ${stored.name}`, stored.defines);
  const parts = partsOf(findings.frames);
  const own = parts[0]?.query;
  const readsSamples = effects.involves(ANY_COLUMN) || originsOf(blur(output)).includes(ANY_COLUMN);
  const everything =
    own && (unreadable || readsSamples || findings.mayReadAnything) ? coveringCatalog(t, own) : undefined;
  if (everything && unreadable) parts.push(...worstCases(everything, unreadable));

  const { source } = t.place;
  return {
    ...lifecycleOf(node),
    span,
    parts,
    possibleReads: everything && { ...everything, type: "select" },
    unreadable: unreadable?.what,
    output,
    effects,
    bindings: [...findings.bindings].sort().join(),
    stored,
    readOnlyEdits: findings.readOnlyEdits,
    redefines: [...findings.redefines].filter((name) => !name.startsWith(`${TEMP_SCHEMA}.`)),
    followsEncodingChange: t.mayHaveChangedText,
    copy: findings.copy,
    changesSession: findings.changesSession,
    changesSchema: findings.changesSchema,
    outlastsItself: findings.outlastsItself,
    applyFilters(filters: readonly RowFilter[]) {
      if (filters.length === 0) return NO_FILTERING;
      const edits = new FilterWriter(source, filters, effects).edits(references);
      return { edits, signature: filterSignature(storedReferences ?? references, filters) };
    },
  };
}

/** A body is traced several times over, and each of its expressions is a `SELECT` that no policy needs to see. */
function partsOf(frames: readonly Frame[]): StatementPart[] {
  const distinct = new Map<string, Frame>();
  for (const [index, frame] of frames.entries()) {
    const isExpression = frame.type === "select" && frame.tables.size === 0 && !frame.span;
    if (index === 0 || !isExpression)
      distinct.set(`${index === 0} ${frame.type} ${frame.span?.start} ${[...frame.tables]} ${frame.text}`, frame);
  }
  return [...distinct.values()].map((frame) => ({
    span: frame.span,
    query: {
      text: frame.text,
      type: frame.type,
      tables: [...frame.tables].sort(),
      columns: [...frame.columns].sort(),
      functions: [...frame.functions].sort(),
      has_where: frame.hasWhere,
      limit: frame.limit,
      read_only: frame.readOnly,
      fingerprint: fingerprintOf(frame.text),
    },
  }));
}

function coveringCatalog(t: Trace, own: QueryInput): QueryInput {
  const { tables, functions } = t.names.inventory();
  const columns = tables.flatMap((table) => table.columns.map((column) => `${idOf(table)}.${column}`));
  return { ...own, tables: tables.map(idOf), columns, functions, has_where: false, limit: null, read_only: true };
}

function worstCases(
  everything: QueryInput,
  { what, onlyReads }: { what: string; onlyReads: boolean },
): StatementPart[] {
  const types = onlyReads ? (["select"] as const) : QUERY_TYPES;
  return types.map((type) => ({ query: { ...everything, type, read_only: onlyReads }, standsFor: what }));
}

function lifecycleOf(node: Node): Pick<PostgresStatement, "phase" | "forgets" | "holdsCursor"> {
  const deallocated = as(node, "DeallocateStmt");
  const closed = as(node, "ClosePortalStmt");
  const forgets: PostgresStatement["forgets"] =
    as(node, "DiscardStmt")?.target === "DISCARD_ALL"
      ? [{ kind: "prepared" }, { kind: "cursor" }]
      : deallocated
        ? [{ kind: "prepared", name: deallocated.name }]
        : closed && [{ kind: "cursor", name: closed.portalname }];
  const holdsCursor = ((as(node, "DeclareCursorStmt")?.options ?? 0) & CURSOR_WITH_HOLD) !== 0;
  return { phase: phaseOf(node), forgets, holdsCursor };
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
