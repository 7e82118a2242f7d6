import type { CopyStmt, RangeVar } from "libpg-query";
import type { StoredUse } from "../../analysis.ts";
import type { Lineage, Row } from "../../lineage.ts";
import type { SqlText } from "../../sql-text.ts";
import { Findings, type Place, Tracer } from "../../tracer.ts";
import type { Relation, Routine } from "../catalog.ts";
import type { CopyFormat } from "../copy-format.ts";
import type { Names } from "../names.ts";
import { type NamedStatement, Residue } from "../residue.ts";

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

/** One mention of a table, where a row filter would have to be written in. */
export interface TableReference {
  relation: Relation;
  range: RangeVar;
  use: "from" | "sampled" | "update" | "delete" | "merge" | "upsert" | "copy";
  row: Row;
  copy?: CopyStmt | undefined;
  /** Where the text names `ctid` or the like without the table's name. */
  bareSystemColumns: number[];
  /** What the statement needs of the table itself: its system columns or schema, or perhaps its key for a `GROUP BY`. */
  needs?: "identity" | "key";
  /** Why no filter can be written in here. It completes "this statement …". */
  fixed?: string | undefined;
  /** The mentions in a view's own text. */
  view?: { source: SqlText; references: TableReference[] };
}

export interface PostgresPlace extends Place {
  references: TableReference[];
}

export class PostgresFindings extends Findings {
  /** The planner may work these out in advance, and print them in a plan. */
  readonly routineResults: Lineage[] = [];
  /** The mentions in the stored statement that this one runs. */
  storedReferences: TableReference[] | undefined;
  entersTemporaryRoutine = false;
  /** Its work may go on at the end of the transaction: a cursor, or a write with deferred checks. */
  outlastsItself = false;
  residue: number = Residue.None;
  readonly namedStatements: NamedStatement[] = [];
  copy: { direction: "in" } | { direction: "out"; format: CopyFormat } | undefined;
}

/** The modules beside this one each walk a part of Postgres's grammar with it. */
export class Trace extends Tracer<PostgresFindings, PostgresPlace> {
  /** What earlier statements of the request have prepared or declared. */
  readonly storedHere = new Map<string, string>();
  /** Why names can no longer be resolved in the rest of the request. */
  obscured: string | undefined;
  /** Whether the request may by now have changed how the server reads or writes text. */
  mayHaveChangedText = false;
  /** Whether the request has stored an expression that calls a function, which Gate will not see in the catalog yet. */
  keptRoutine = false;
  /** The triggers that the request has created. */
  readonly createdTriggers: { table: string; routine: Routine }[] = [];

  constructor(
    readonly names: Names,
    readonly session: SessionFacts,
    place: PostgresPlace,
  ) {
    super(place, () => new PostgresFindings());
  }

  protected get namesKey(): string {
    return `${this.names.changes} ${JSON.stringify(this.names.path)}`;
  }

  protected changesAnything(): void {
    this.changesSchema();
    this.changesPath("unknown");
    this.changesText();
    this.leaves(Residue.Unknown);
  }

  leaves(residue: number): void {
    this.findings.residue = Math.max(this.findings.residue, residue);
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
}
