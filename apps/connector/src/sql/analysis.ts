import type { QueryInput } from "@gate/shared/policy/input";
import type { RowFilter } from "@gate/shared/policy/results";
import type { Effects } from "./effects.ts";
import type { Row } from "./lineage.ts";
import type { Edit, Span, SqlText } from "./sql-text.ts";

/** A statement, or one nested in it, as policies see it. */
export interface StatementPart {
  query: QueryInput;
  /** Where it stands in the request, if it does. */
  span?: Span | undefined;
  /** Set on a part that stands for what could not be read. */
  standsFor?: string;
}

/** A statement that is kept in the session under a name, to be run later. */
export interface StoredUse {
  kind: "prepared" | "cursor";
  name: string;
  /** The text to keep, when this statement is the one that stores it. */
  defines?: string;
}

export interface Filtering {
  edits: readonly Edit[];
  /** Equal for equally filtered statements. */
  signature: string;
  /** The filter could not be made to go first, so an error may quote a hidden row. */
  mayQuoteHiddenRows?: boolean;
}

/** All that Gate knows of one statement. It depends on the text and the catalog, and on no user or policy. */
export interface StatementAnalysis {
  /** The statement itself comes first. */
  parts: readonly StatementPart[];
  /** Shown to `post_request` alone, so that a mask which a policy ties to a table meets data that may come from it. */
  possibleReads?: QueryInput | undefined;
  /** Completes "Gate cannot read …". */
  unreadable?: string | undefined;
  /** The results that it may return. Only a procedure has several. */
  outputs: readonly Row[];
  /** The tables and functions, as policies see their names, that may show other data once it has run. */
  redefines: readonly string[];
  effects: Effects;
  /** Changes whenever a name in the statement comes to mean something else. */
  bindings: string;
  stored?: StoredUse | undefined;
  /** Turn a request for a writable transaction, which some drivers make by default, into one for a read-only one. */
  readOnlyEdits: readonly Edit[];
  /** Throws a refusal if a filter cannot be applied. */
  applyFilters(filters: readonly RowFilter[]): Filtering;
}

/** What is left of an analysis once the statement has been judged. It is plain data, which can pass between processes. */
export type Judged<Statement extends StatementAnalysis> = Omit<Statement, "effects" | "applyFilters">;

export interface BatchAnalysis<Statement extends StatementAnalysis> {
  source: SqlText;
  statements: readonly Statement[];
  /** Set if other sessions may reuse it: where those constants begin whose values it does not depend on. */
  unreadConstants?: ReadonlySet<number>;
}
