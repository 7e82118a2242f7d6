import type { QueryType } from "@gate/shared/policy/input";
import type { CopyStmt, RangeVar } from "libpg-query";
import { LIMITS } from "../../../limits.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { StoredUse } from "../../analysis.ts";
import { Effects } from "../../effects.ts";
import { ANY_COLUMN, type Lineage, NOTHING, originsOf, type Row } from "../../lineage.ts";
import type { Edit, Span, SqlText } from "../../sql-text.ts";
import type { Relation } from "../catalog.ts";
import type { CopyFormat } from "../copy-format.ts";
import type { Names } from "../names.ts";
import { TOO_COMPLEX } from "../parser.ts";

/** What the session holds that the catalog does not show. An analysis that asks any of it is not shared. */
export interface SessionFacts {
  /** The text of a prepared statement or cursor. */
  storedText(kind: StoredUse["kind"], name: string): string | undefined;
  hasCursors(): boolean;
  /** Whether it ran SQL that Gate could not read, which may have prepared statements of its own. */
  ranUnreadable(): boolean;
  /** Whether its open transaction changed settings or definitions, which a rollback would bring back. */
  isUnsettled(): boolean;
  /** Whether `standard_conforming_strings` has ever been off in it. */
  usedLegacyStrings(): boolean;
}

/** A statement, or one nested in it, while its facts are collected. */
export interface Frame {
  type: QueryType;
  text: string;
  span?: Span | undefined;
  hasWhere: boolean;
  limit: number | null;
  readOnly: boolean;
  tables: Set<string>;
  columns: Set<string>;
  functions: Set<string>;
}

/** One mention of a table, where a row filter would have to be written in. */
export interface TableReference {
  relation: Relation;
  range: RangeVar;
  use: "from" | "sampled" | "update" | "delete" | "merge" | "upsert" | "copy";
  row: Row;
  copy?: CopyStmt | undefined;
  /** Where the text names `ctid` or the like without the table's name. */
  bareSystemColumns: number[];
  /** Why no filter can be written in here. It completes "this statement …". */
  fixed?: string | undefined;
  /** The mentions in a view's own text. */
  view?: { source: SqlText; references: TableReference[] };
}

/** The text that is being traced: the request itself, or the body of a view, function or stored statement. */
export interface Place {
  source: SqlText;
  /** The statement's extent in `source`. */
  span: Span;
  references: TableReference[];
  isRequest?: boolean;
  fixed?: string | undefined;
  inView?: boolean;
  inRoutine?: boolean;
  /** Under an `EXPLAIN` that does not run the statement. */
  planOnly?: boolean;
}

/** What tracing one statement has found. */
export class Findings {
  effects = new Effects();
  readonly frames: Frame[] = [];
  readonly open: Frame[] = [];
  readonly redefines = new Set<string>();
  readonly bindings = new Set<string>();
  readonly readOnlyEdits: Edit[] = [];
  /** The planner may work these out in advance, and print them in a plan. */
  readonly routineResults: Lineage[] = [];
  unreadable: { what: string; onlyReads: boolean } | undefined;
  stored: StoredUse | undefined;
  /** The mentions in the stored statement that this one runs. */
  storedReferences: TableReference[] | undefined;
  routinesEntered = 0;
  /** It hands data to something that Gate does not follow, so any table may be concerned. */
  mayReadAnything = false;
  changesSession = false;
  changesSchema = false;
  /** Its work may go on at the end of the transaction: a cursor, or a write with deferred checks. */
  outlastsItself = false;
  copy: { direction: "in" } | { direction: "out"; format: CopyFormat } | undefined;
}

export const ANYTHING: Lineage = { copies: [], derived: [ANY_COLUMN] };

/** The state of tracing one request. The modules beside this one each walk a part of the grammar with it. */
export class Trace {
  findings = new Findings();
  /** The calls in progress, with what each is known to return so far. */
  readonly calls = new Map<string, { result: Row | undefined; isRecursive: boolean }>();
  /** What earlier statements of the request have prepared or declared. */
  readonly storedHere = new Map<string, string>();
  /** Why names can no longer be resolved in the rest of the request. */
  obscured: string | undefined;
  /** Whether the request may by now have changed how the server reads or writes text. */
  mayHaveChangedText = false;
  #steps: number;

  constructor(
    readonly names: Names,
    readonly session: SessionFacts,
    public place: Place,
  ) {
    this.#steps = LIMITS.analysisSteps + 4 * place.source.bytes.length;
  }

  get effects(): Effects {
    return this.findings.effects;
  }

  step(): void {
    if (--this.#steps < 0) throw new Refusal("limit", TOO_COMPLEX);
  }

  at<T>(place: Partial<Place>, work: () => T): T {
    const outer = this.place;
    this.place = { ...outer, ...place };
    const result = work();
    this.place = outer;
    return result;
  }

  /** Enters text that is not the request's own. */
  inside<T>(source: SqlText, place: Partial<Place>, work: () => T): T {
    return this.at({ source, span: { start: 0, end: source.bytes.length }, isRequest: false, ...place }, work);
  }

  /** Traces a statement that policies judge on its own. What it touches counts for those around it too. */
  framed<T>(facts: Pick<Frame, "type" | "text" | "span" | "hasWhere" | "limit">, work: () => T): T {
    const frame: Frame = { ...facts, readOnly: true, tables: new Set(), columns: new Set(), functions: new Set() };
    const { frames, open } = this.findings;
    frames.push(frame);
    open.push(frame);
    const result = work();
    open.pop();
    return result;
  }

  /** Traces with effects of its own, for the caller to weigh. */
  isolated<T>(work: () => T): { result: T; effects: Effects } {
    const outer = this.findings.effects;
    const effects = new Effects();
    this.findings.effects = effects;
    const result = work();
    this.findings.effects = outer;
    return { result, effects };
  }

  /** Traces what is defined here and does not run here. Only the names that it touches count. */
  dormant<T>(work: () => T): { result: T; findings: Findings } {
    const outer = this.findings;
    const findings = new Findings();
    this.findings = findings;
    const result = this.framed({ type: "unknown", text: "", hasWhere: false, limit: null }, work);
    this.findings = outer;
    for (const kind of ["tables", "columns", "functions"] as const) {
      for (const name of findings.frames[0]?.[kind] ?? []) this.note(kind, name);
    }
    for (const binding of findings.bindings) outer.bindings.add(binding);
    return { result, findings };
  }

  note(kind: "tables" | "columns" | "functions", name: string): void {
    for (const frame of this.findings.open) frame[kind].add(name);
  }

  /** A view's columns count as read only where the statement uses them. */
  read(value: Lineage): Lineage {
    if (!this.place.inView) this.#noteColumns(value);
    return value;
  }

  filterBy(value: Lineage): void {
    this.#noteColumns(value);
    this.effects.filterBy(value);
  }

  writes(): void {
    if (!this.place.planOnly) for (const frame of this.findings.open) frame.readOnly = false;
  }

  changesSchema(): void {
    this.writes();
    this.findings.changesSchema = true;
    this.names.noteDdl();
  }

  changesPath(path: Names["path"]): void {
    this.findings.changesSession = true;
    // In a function's body, the statement that sets it may not be reached.
    this.names.changePath(this.place.isRequest ? path : "unknown");
  }

  changesText(): void {
    this.findings.changesSession = true;
    if (!this.mayHaveChangedText) this.names.changes++;
    this.mayHaveChangedText = true;
  }

  /** `what` completes "Gate cannot read …". */
  cannotRead(what: string, onlyReads = false): Lineage {
    if (!this.findings.unreadable || !onlyReads) this.findings.unreadable = { what, onlyReads };
    if (!onlyReads) {
      this.changesSchema();
      this.changesPath("unknown");
      this.changesText();
    }
    return ANYTHING;
  }

  #noteColumns(value: Lineage): void {
    if (value === NOTHING) return;
    for (const { ids } of originsOf(value)) for (const id of ids) this.note("columns", id);
  }
}
