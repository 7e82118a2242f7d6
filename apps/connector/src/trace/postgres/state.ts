import { substituteNumbered } from "../../sql/placeholders.ts";
import { tokenize } from "../../sql/postgres/lexer.ts";
import type { DecoderOptions } from "../decoder.ts";
import { Display } from "../display.ts";
import { Owed, Remembered } from "../memory.ts";
import { type Dialect, type Sensitivity, UNSEEN } from "../secrets.ts";
import type { Side } from "../wire.ts";

export interface Column {
  type: number;
  isBinary: boolean;
  isSecret: boolean;
}

export interface Statement {
  sensitivity: Sensitivity;
  parameterTypes: number[];
  columns?: Column[] | undefined;
}

export interface Portal {
  statement: Statement;
  /** As in its Bind. Absent if the trace has not seen them. */
  formats?: number[];
  columns?: Column[] | undefined;
}

export interface Request {
  kind: "query" | "parse" | "bind" | "describe" | "execute" | "close" | "sync" | "call";
  portal?: Portal;
  statement?: Statement;
}

export const unseenStatement = (): Statement => ({ sensitivity: UNSEEN, parameterTypes: [] });

const dialectOf = (backslashEscapes: boolean): Dialect => ({
  tokenize: (text) => tokenize(text, backslashEscapes),
  substitute: substituteNumbered,
});

/** What one message leaves behind for the reading of later ones. */
export class State {
  readonly display: Display;
  /** `asked` lasts from a request for encryption to its answer, which is one byte. */
  phase: "startup" | "asked" | "login" | "ready";
  /** The authentication request that the client's next `p` answers. */
  challenge: number | undefined;
  serverEncoding = "UTF8";
  clientEncoding = "UTF8";
  /** The `COPY` whose data a side sends. Absent if the trace has not seen it begin, as when a client sends its data without waiting. */
  copy: Partial<Record<Side, { isBinary: boolean; isSecret: boolean } | undefined>> = {};
  readonly statements = new Remembered<string, Statement>();
  readonly portals = new Remembered<string, Portal>();
  readonly owed: Owed<Request>;
  /** The columns of rows whose request came before the trace. */
  readonly stray: Portal = { statement: unseenStatement() };

  constructor(readonly options: DecoderOptions) {
    const { past } = options;
    this.display = new Display(options, dialectOf, false);
    this.owed = new Owed(past?.isBusy ?? false);
    this.phase = past ? "ready" : "startup";
  }

  /**
   * The oldest request that can have such an answer. Those before it have none coming, as after an error, or for a Sync
   * that the server ignored during a `COPY`.
   */
  answered(...kinds: Request["kind"][]): Request | undefined {
    const { owed } = this;
    while (owed.first && !kinds.includes(owed.first.kind)) owed.shift();
    return owed.first;
  }
}

/** One code stands for all positions, and none means text. */
export function isBinaryAt(formats: readonly number[], position: number): boolean {
  return formats[formats.length === 1 ? 0 : position] === 1;
}
