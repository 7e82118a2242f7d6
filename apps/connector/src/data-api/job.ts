import type { ClientInput } from "@gate/shared/policy/input";
import { Refusal } from "../session/refusal.ts";
import type { Parameter, Value } from "./values.ts";

/** Someone whom the transport has authenticated. */
export interface Caller {
  identity: string;
  /** The token that was shown, whose revocation ends the work. Absent where control vouches for the caller. */
  credentialId?: string | undefined;
  client: ClientInput;
}

export interface Statement {
  /** One statement, with the database's own placeholders. */
  sql: string;
  params?: readonly Parameter[] | undefined;
}

export interface Table {
  schema: string;
  name: string;
  columns: readonly { name: string; type: string }[];
}

/** Finds `table` or `schema.table`. With `current`, no remembered answer will do. */
export type FindTable = (name: string, current: boolean) => Promise<Table | undefined>;

export interface Job {
  caller: Caller;
  resource: string;
  /** Run in order on one connection, until one fails. A function makes them from the catalog. */
  statements: readonly Statement[] | ((findTable: FindTable) => Promise<readonly Statement[]>);
  /** Whether several statements are all or nothing. */
  atomic?: boolean;
  /** Holds the job to what a `read` grant allows, whatever the caller's is. */
  readOnly?: boolean;
  /** The named endpoint whose SQL this is. If it has groups, membership stands for a grant. */
  endpoint?: string | undefined;
}

export interface Column {
  name: string;
  type: string;
  masked?: true;
}

export interface Notice {
  message: string;
  /** The id of the review that the statement waits for. */
  review?: string;
}

/** Takes a job's results as they come. They are complete and committed only once `Execution.done` has resolved. */
export interface ResultSink {
  /** The statement that is about to run, or none once they all have. */
  statement(index: number | undefined): void;
  /** Begins one of its results. A write has one with no columns, and a procedure may have several. */
  begin(columns: readonly Column[]): void;
  /** While a promise that it returns is pending, the database is not read any further. */
  rows(rows: Value[][]): Promise<void> | undefined;
  /** `rowCount` is of the rows that were returned, or else changed. */
  end(rowCount: number): void;
  notice(notice: Notice): void;
}

export interface Execution {
  /** Rejects with a `Refusal` or a `DatabaseError`. */
  done: Promise<void>;
  /** Stops the statement at the database, or withdraws it from review. */
  cancel(): void;
}

/** The database's own error, as the relay let it through. */
export class DatabaseError extends Error {
  override readonly name = "DatabaseError";

  constructor(
    message: string,
    readonly fields: {
      sqlstate: string;
      /** MySQL's error number. */
      errno?: number;
      detail?: string | undefined;
      hint?: string | undefined;
      /** In characters, from 1. */
      position?: number | undefined;
    },
    /** It clashed with other data or another transaction. */
    readonly isConflict: boolean,
  ) {
    super(message);
  }
}

/** What the caller asked for makes no sense, though it was well framed. */
export class BadRequest extends Refusal {
  constructor(reason: string) {
    super("malformed", reason);
  }
}

export class TimedOut extends Refusal {}
export class TooFrequent extends Refusal {}
