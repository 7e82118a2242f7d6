import type { Encoding } from "../../sql/encodings.ts";
import { DEFAULT_MODE, tokenizeWritten } from "../../sql/mysql/lexer.ts";
import { substituteMarks } from "../../sql/placeholders.ts";
import type { DecoderOptions } from "../decoder.ts";
import { Display } from "../display.ts";
import { Owed, Remembered } from "../memory.ts";
import type { Dialect, Sensitivity } from "../secrets.ts";

/** What a connector never offers, and so its codecs have no names for. */
export const Extra = { DeprecateEof: 1 << 24, QueryAttributes: 1 << 27 } as const;
export const MariaDb = { Progress: 1, Bulk: 4, ExtendedMetadata: 8, CacheMetadata: 16 } as const;

function dialectOf(backslashEscapes: boolean): Dialect {
  const mode = { ...DEFAULT_MODE, noBackslashEscapes: !backslashEscapes };
  return { tokenize: (text) => tokenizeWritten(text, mode), substitute: substituteMarks(mode) };
}

export interface Column {
  type: number;
  isUnsigned: boolean;
  isSecret: boolean;
  /** Set on the words of `SHOW WARNINGS`. */
  isWarning: boolean;
  /** Absent for bytes. */
  encoding: Encoding | undefined;
}

export interface ParameterType {
  type: number;
  flags: number;
  /** Of a query attribute. */
  name?: string;
}

export interface Statement {
  sensitivity: Sensitivity;
  /** Absent if the trace has not seen it prepared. */
  parameterCount?: number;
  /** A client sends them only when they change. */
  types?: ParameterType[] | undefined;
  /** The parameters that have been sent ahead for the next run. */
  longData?: Set<number> | undefined;
  columns?: Column[] | undefined;
}

/** What the next packet of an answer is. `eof` is the one that follows a list of definitions. */
export type Step =
  "result" | "prepared" | "parameters" | "columns" | "eof" | "rows" | "fields" | "statistics" | "events";

export interface Answer {
  step: Step;
  statement: Statement;
  /** Absent if the trace has not seen the command. */
  rows?: "text" | "binary";
  hasBegun?: boolean;
  /** These rows are a call's, and its OK follows, though MySQL's EOF packet does not say so. */
  isOutputParameters?: boolean;
  /** Of the list in hand, the definitions that are still to come. */
  left?: number;
  /** The lists that follow it, and then the rows. */
  later?: [step: Step, count: number][];
}

/** What one packet leaves behind for the reading of later ones. */
export class State {
  readonly display: Display;
  /** `hello` waits for the client's answer to the greeting, and `auth` for the server's verdict. */
  phase: "greeting" | "hello" | "auth" | "ready";
  /** The server's offer, and then what both sides have. */
  capabilities = 0;
  mariaDbCapabilities = 0;
  /** Set by the client's request for TLS, whose handshake follows at once. */
  startsTls = false;
  /** Set while the client sends a file. */
  file: { isSecret: boolean } | undefined;
  /** Of the last packet that was no command. */
  sequence = 0;
  readonly statements = new Remembered<number, Statement>();
  lastPrepared: Statement | undefined;
  readonly owed: Owed<Answer>;

  constructor(readonly options: DecoderOptions) {
    const { past } = options;
    this.display = new Display(options, dialectOf, true);
    this.owed = new Owed(past?.isBusy ?? false);
    this.phase = past ? "ready" : "greeting";
  }

  has(capability: number): boolean {
    return (this.capabilities & capability) !== 0;
  }

  hasMariaDb(capability: number): boolean {
    return (this.mariaDbCapabilities & capability) !== 0;
  }
}
