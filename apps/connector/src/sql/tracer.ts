import type { QueryType } from "@gate/shared/policy/input";
import { LIMITS } from "../limits.ts";
import type { StoredUse } from "./analysis.ts";
import { Effects } from "./effects.ts";
import { weighSteps } from "./effort.ts";
import { ANYTHING, blur, derive, type Lineage, mergeRows, NOTHING, originsOf, type Row, rowKey } from "./lineage.ts";
import type { Edit, Span, SqlText } from "./sql-text.ts";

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

type FrameFacts = Pick<Frame, "type" | "text" | "span" | "hasWhere" | "limit">;

function emptyFrame(facts: FrameFacts): Frame {
  return { ...facts, readOnly: true, tables: new Set(), columns: new Set(), functions: new Set() };
}

/** The text that is being traced: the request itself, or the body of a view, routine or stored statement. */
export interface Place {
  source: SqlText;
  /** The statement's extent in `source`. */
  span: Span;
  isRequest?: boolean;
  /** Why no row filter can be written in here. It completes "this statement …". */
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
  /** The tables and functions, as policies see their names, that may show other data once it has run. */
  readonly redefines = new Set<string>();
  readonly bindings = new Set<string>();
  readonly readOnlyEdits: Edit[] = [];
  /** The calls that have been traced to their end. */
  readonly finished = new Map<string, { result: Row; effects: Effects; frame: Frame }>();
  unreadable: { what: string; onlyReads: boolean } | undefined;
  stored: StoredUse | undefined;
  routinesEntered = 0;
  /** It hands data to something that Gate does not follow, so any table may be concerned. */
  mayReadAnything = false;
  changesSession = false;
  changesSchema = false;
}

interface Call {
  result: Row | undefined;
  isRecursive: boolean;
}

/** The state of tracing one request. Each dialect walks its own grammar with it. */
export abstract class Tracer<F extends Findings = Findings, P extends Place = Place> {
  findings: F;
  /** The calls and views in progress, with what each is known to return so far. */
  readonly calls = new Map<string, Call>();
  #steps = 0;
  readonly #allowedSteps: number;

  constructor(
    public place: P,
    readonly newFindings: () => F,
  ) {
    this.findings = newFindings();
    this.#allowedSteps = LIMITS.analysisSteps + 4 * place.source.bytes.length;
  }

  /** Changes whenever a name may have come to mean something else. */
  protected abstract get namesKey(): string;

  /** Unreadable SQL may have changed any definition or setting. */
  protected abstract changesAnything(): void;

  get effects(): Effects {
    return this.findings.effects;
  }

  step(count = 1): void {
    this.#steps += count;
    weighSteps(this.#steps, this.#allowedSteps);
  }

  at<T>(place: Partial<P>, work: () => T): T {
    const outer = this.place;
    this.place = { ...outer, ...place };
    const result = work();
    this.place = outer;
    return result;
  }

  /** Tries one reading of a statement. If it throws, the trace is left ready for another. */
  attempt<T>(work: () => T): T {
    const { place, findings, effects } = this;
    const [open, frames, calls] = [findings.open.length, findings.frames.length, this.calls.size];
    try {
      return work();
    } catch (error) {
      Object.assign(this, { place, findings });
      findings.effects = effects;
      findings.open.length = open;
      findings.frames.length = frames;
      for (const key of [...this.calls.keys()].slice(calls)) this.calls.delete(key);
      throw error;
    }
  }

  /** Enters text that is not the request's own. */
  inside<T>(source: SqlText, place: Partial<P>, work: () => T): T {
    return this.at({ source, span: { start: 0, end: source.bytes.length }, isRequest: false, ...place }, work);
  }

  /** Traces a statement that policies judge on its own. What it touches counts for those around it too. */
  framed<T>(facts: FrameFacts, work: () => T): T {
    const frame = emptyFrame(facts);
    const { frames, open } = this.findings;
    frames.push(frame);
    open.push(frame);
    const result = work();
    open.pop();
    return result;
  }

  /**
   * Traces a call of a routine. A recursive call returns what the last pass did, until a pass adds nothing. When the
   * same call comes again, what it touched and did is counted again without tracing it.
   */
  call(key: string, nothing: Row, traceBody: () => Row): Row {
    const running = this.calls.get(key);
    if (running) {
      running.isRecursive = true;
      return running.result ?? nothing;
    }
    const { finished, open } = this.findings;
    const fullKey = `${key} ${this.namesKey}`;
    this.findings.routinesEntered++;
    let known = finished.get(fullKey);
    if (!known) {
      const frame = emptyFrame({ type: "unknown", text: "", hasWhere: false, limit: null });
      open.push(frame);
      known = { ...this.isolated(() => this.#untilStable(key, traceBody)), frame };
      open.pop();
      // Inside a recursion it may rest on a result that is still growing.
      if (![...this.calls.values()].some(({ isRecursive }) => isRecursive)) finished.set(fullKey, known);
    }
    this.effects.absorb(known.effects);
    this.#noteAll(known.frame);
    if (!known.frame.readOnly) for (const frame of open) frame.readOnly = false;
    return known.result;
  }

  #untilStable(key: string, traceBody: () => Row): Row {
    const call: Call = { result: undefined, isRecursive: false };
    this.calls.set(key, call);
    let result = traceBody();
    while (call.isRecursive && rowKey(result) !== rowKey(call.result ?? [])) {
      call.result = result;
      result = mergeRows(result, traceBody());
    }
    this.calls.delete(key);
    return result;
  }

  #noteAll(frame: Frame | undefined): void {
    for (const kind of ["tables", "columns", "functions"] as const)
      for (const name of frame?.[kind] ?? []) this.note(kind, name);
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
  dormant<T>(work: () => T): { result: T; findings: F } {
    const outer = this.findings;
    const findings = this.newFindings();
    this.findings = findings;
    const result = this.framed({ type: "unknown", text: "", hasWhere: false, limit: null }, work);
    this.findings = outer;
    this.#noteAll(findings.frames[0]);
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

  /** Traces an expression that decides which rows there are, or their order. */
  condition(trace: () => Lineage): void {
    const { result, effects } = this.isolated(trace);
    for (const origin of effects.fallible) effects.fallibleInCondition.add(origin);
    this.effects.absorb(effects);
    this.filterBy(result);
  }

  writes(): void {
    if (!this.place.planOnly) for (const frame of this.findings.open) frame.readOnly = false;
  }

  /** `what` completes "Gate cannot read …". */
  cannotRead(what: string, onlyReads = false): Lineage {
    if (!this.findings.unreadable || !onlyReads) this.findings.unreadable = { what, onlyReads };
    if (!onlyReads) this.changesAnything();
    return ANYTHING;
  }

  /**
   * A view or routine that outlasts the session may not lead to masked data. Another session could swap it in
   * between the moment that Gate reads its definition and the moment that the server does.
   */
  refuseLasting(result: Row, { effects, unreadable }: Findings, what: string): void {
    const computed = { copies: [], derived: [...effects.computed] };
    const exposed = derive([blur(result), computed, ...[...effects.escapes].map(({ value }) => value)]);
    this.effects.escape(exposed, `expose it through ${what}, which outlasts this session`);
    if (unreadable) this.effects.cannotTrace(`Gate cannot read ${unreadable.what}`);
    if (effects.untraceable) this.effects.cannotTrace(effects.untraceable);
  }

  #noteColumns(value: Lineage): void {
    if (value === NOTHING) return;
    for (const { ids } of originsOf(value)) for (const id of ids) this.note("columns", id);
  }
}
