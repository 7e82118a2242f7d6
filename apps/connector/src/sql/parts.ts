import { QUERY_TYPES, type QueryInput } from "@gate/shared/policy/input";
import type { StatementAnalysis, StatementPart } from "./analysis.ts";
import { type Inventory, idOf } from "./catalog.ts";
import type { Effects } from "./effects.ts";
import { ANY_COLUMN, blur, originsOf, type Row } from "./lineage.ts";
import type { Findings, Frame } from "./tracer.ts";

interface Dialect {
  fingerprintOf(text: string): string;
  inventory(): Inventory;
}

/** Turns what a trace found into what the policies are shown. `outputs` are the results that the statement may return. */
export function summarize(
  findings: Findings,
  outputs: readonly Row[],
  dialect: Dialect,
): Omit<StatementAnalysis, "applyFilters"> {
  const { effects, stored, unreadable, readOnlyEdits, mayReadAnything } = findings;
  const parts = partsOf(findings.frames, dialect);
  const own = parts[0]?.query;
  const readsSamples = effects.involves(ANY_COLUMN) || originsOf(blur(outputs.flat())).includes(ANY_COLUMN);
  const everything =
    own && (unreadable || readsSamples || mayReadAnything) ? coveringCatalog(dialect.inventory(), own) : undefined;
  if (everything && unreadable) parts.push(...worstCases(everything, unreadable));
  return {
    parts,
    possibleReads: everything ? { ...everything, type: "select" } : own && withWrittenRows(own, effects),
    unreadable: unreadable?.what,
    outputs,
    effects,
    bindings: [...findings.bindings].sort().join(),
    stored,
    readOnlyEdits,
    redefines: [...findings.redefines],
  };
}

/** A body is traced several times over, and each of its expressions is a `SELECT` that no policy needs to see. */
function partsOf(frames: readonly Frame[], { fingerprintOf }: Dialect): StatementPart[] {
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

function coveringCatalog({ tables, functions }: Inventory, own: QueryInput): QueryInput {
  const columns = tables.flatMap((table) => table.columns.map((column) => `${idOf(table)}.${column}`));
  return { ...own, tables: tables.map(idOf), columns, functions, has_where: false, limit: null, read_only: true };
}

/** An error about a constraint quotes the whole row, whichever columns the statement names. */
function withWrittenRows(own: QueryInput, { written }: Effects): QueryInput | undefined {
  const quoted = originsOf(blur([...written.values()].flat())).flatMap(({ ids }) => ids);
  const columns = new Set([...own.columns, ...quoted]);
  return columns.size > own.columns.length ? { ...own, columns: [...columns] } : undefined;
}

function worstCases(
  everything: QueryInput,
  { what, onlyReads }: { what: string; onlyReads: boolean },
): StatementPart[] {
  const types = onlyReads ? (["select"] as const) : QUERY_TYPES;
  return types.map((type) => ({ query: { ...everything, type, read_only: onlyReads }, standsFor: what }));
}
