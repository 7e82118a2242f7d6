import type { ProtocolOptions } from "../protocols/protocol.ts";
import type { SqlStatements } from "../session/cost.ts";
import type { Session } from "../session/session.ts";
import { BadRequest, type Column, type Statement, type Table } from "./job.ts";
import type { MemorySocket } from "./memory-socket.ts";
import type { Value } from "./values.ts";

/** Where a driver puts what one statement returns. */
export interface Output {
  begin(columns: readonly Column[]): void;
  rows(rows: Value[][]): void;
  end(rowCount: number): void;
  notice(message: string): void;
}

/** What a statement may leave on its connection: nothing, what a reset clears, or what only closing is sure to. */
export const Residue = { None: 0, Resettable: 1, Lasting: 2 } as const;

/** A client of one relay, which speaks that relay's wire protocol. It decides nothing about who may do what. */
export interface Driver {
  readonly isInTransaction: boolean;
  /** Rejects with a `DatabaseError`, or with `PeerClosed` once the relay has ended. */
  run(statement: Statement, output: Output): Promise<void>;
  /** Returns the residue of statements that are about to run. Throws for those that make no sense in a job. */
  vet(statements: SqlStatements): number;
  reset(): Promise<void>;
  /** The tables and views that an unqualified or qualified name may mean, in any letter case, likeliest first. */
  tables(schema: string | undefined, name: string): Promise<Table[]>;
}

/** Dials the upstream, and starts a relay between it and `socket`. */
export type Connect = (session: Session, socket: MemorySocket, options: ProtocolOptions) => Promise<Driver>;

const EVERYDAY = new Set(["select", "insert", "update", "delete", "merge", "call", "explain", "show", "transaction"]);

export function isEveryday({ analysis }: SqlStatements[number]): boolean {
  return analysis.parts.every(({ query }) => EVERYDAY.has(query.type));
}

export function ownTransaction(): BadRequest {
  return new BadRequest("a transaction cannot outlast a request, or end within one: send its statements as a batch");
}

export function wrongParameterCount(wanted: number, given: number): BadRequest {
  return new BadRequest(`the statement has ${wanted} placeholders, and ${given} values were given`);
}

/** Both protocols count a statement's parameters in 16 bits. */
export const MAX_PARAMETERS = 65_535;
