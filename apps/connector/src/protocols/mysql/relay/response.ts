import { FieldReader, malformed } from "../wire/fields.ts";
import {
  type ColumnDefinition,
  isEof,
  Marker,
  readColumn,
  readEofStatus,
  readOk,
  Status,
  withEofStatus,
} from "../wire/packets.ts";

/** The forms that an answer takes. `rows` is the answer to a fetch, and `fields` the one to `COM_FIELD_LIST`. */
export type Shape = "results" | "cursor" | "rows" | "prepared" | "fields" | "single";

/** Is told what an answer holds. Each function that gets a payload returns what the client gets in its place. */
export interface Observer {
  /** Nothing but an error reaches the client, and that only if `onError` returns it. */
  isHidden?: boolean;
  onColumns?(columns: readonly ColumnDefinition[]): void;
  /** Whether the row may go on unread. Otherwise `onRow` gets it. */
  passesRow?(length: number): boolean;
  onRow?(row: Buffer): Buffer | undefined;
  /** `affectedRows` is absent at the end of a result set. */
  onResultEnd?(affectedRows: number | undefined): void;
  onError?(payload: Buffer): Buffer | undefined;
  onLocalFile?(name: Buffer): void;
  onPrepared?(id: number, parameterCount: number): void;
}

type Step = "start" | "columns" | "rows" | "definitions" | "done";

/** Follows the upstream's answer to one command, packet by packet, to find its parts and its end. */
export class Response {
  /** The server's flags at the end, if it gave any. */
  status: number | undefined;
  hasFailed = false;
  #step: Step;
  #columns: ColumnDefinition[] = [];
  #width = 0;
  /** The lists of definitions that are still to come. */
  #lists = 1;
  #isOutputParameters = false;

  constructor(
    private readonly shape: Shape,
    private readonly observer: Observer,
  ) {
    this.#step = shape === "rows" ? "rows" : shape === "fields" ? "definitions" : "start";
  }

  get isDone(): boolean {
    return this.#step === "done";
  }

  /** Whether this, as the next payload, is the OK of a client's statement. */
  isOk(payload: Buffer): boolean {
    return this.shape === "results" && this.#step === "start" && !this.observer.isHidden && payload[0] === Marker.Ok;
  }

  passes(firstByte: number, length: number): boolean {
    if (this.#step !== "rows" || firstByte === Marker.Error || isEof(firstByte, length)) return false;
    return this.observer.passesRow?.(length) ?? false;
  }

  inspect(payload: Buffer): Buffer | undefined {
    const { observer } = this;
    if (payload[0] === Marker.Error) {
      [this.#step, this.hasFailed] = ["done", true];
      return observer.onError ? observer.onError(payload) : payload;
    }
    const isEnd = isEof(payload[0], payload.length);
    if (this.#step === "rows" && !isEnd) return observer.onRow?.(payload);
    if (this.#step === "rows" && this.#isOutputParameters) return this.#endOutputParameters(payload);
    if (this.#step === "start") this.#start(payload);
    else if (this.#step === "rows") this.#endResult(readEofStatus(payload), undefined);
    else if (this.#step === "columns") this.#column(payload, isEnd);
    else if (isEnd && --this.#lists === 0) this.#step = "done";
    return observer.isHidden ? undefined : payload;
  }

  #start(payload: Buffer): void {
    if (this.shape === "single") this.#step = "done";
    else if (this.shape === "prepared") {
      const reader = new FieldReader(payload, 1);
      const [id, columns, parameters] = [reader.int(4), reader.int(2), reader.int(2)];
      this.observer.onPrepared?.(id, parameters);
      this.#lists = Number(columns > 0) + Number(parameters > 0);
      this.#step = this.#lists > 0 ? "definitions" : "done";
    } else if (payload[0] === Marker.Ok) {
      const { status, affectedRows } = readOk(payload);
      this.#endResult(status, affectedRows);
    } else if (payload[0] === Marker.LocalFile) {
      if (!this.observer.onLocalFile) throw malformed("the upstream asked for a file");
      this.observer.onLocalFile(payload.subarray(1));
    } else [this.#step, this.#width, this.#columns] = ["columns", new FieldReader(payload).lengthEncoded(), []];
  }

  #column(payload: Buffer, isEnd: boolean): void {
    if (isEnd !== (this.#columns.length === this.#width)) throw malformed("a result is not as wide as it said");
    if (!isEnd) {
      this.#columns.push(readColumn(payload));
      return;
    }
    this.observer.onColumns?.(this.#columns);
    const status = readEofStatus(payload);
    this.#isOutputParameters = (status & Status.OutputParameters) !== 0;
    if (this.shape === "cursor" && status & Status.CursorExists) this.#endResult(status, undefined);
    else this.#step = "rows";
  }

  /** The call's own OK follows. MySQL says so only to clients that do without EOF packets, which Gate's cannot. */
  #endOutputParameters(payload: Buffer): Buffer | undefined {
    const end = withEofStatus(payload, Status.MoreResults | Status.OutputParameters);
    this.#endResult(readEofStatus(end), undefined);
    return this.observer.isHidden ? undefined : end;
  }

  #endResult(status: number, affectedRows: number | undefined): void {
    this.status = status;
    this.observer.onResultEnd?.(affectedRows);
    this.#step = status & Status.MoreResults ? "start" : "done";
  }
}
