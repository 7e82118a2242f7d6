import { hangUp } from "../../net/hang-up.ts";
import { errorReply, StatusRefusal } from "../../protocols/http/errors.ts";
import type { Exchange } from "../../protocols/http/exchange.ts";
import type { Head } from "../../protocols/http/request/head.ts";
import { tell } from "../../protocols/http/review.ts";
import type { Refusal } from "../../session/refusal.ts";
import { type Column, DatabaseError, type Notice, type ResultSink, TimedOut, TooFrequent } from "../job.ts";
import type { Value } from "../values.ts";
import type { Format } from "./formats.ts";

/** So much is held back, so that a failure in it still gets a status of its own. */
const HELD_LENGTH = 64 * 1024;
const MAX_NOTICES = 100;
const NOTICE_LENGTH = 2048;
const HEADERS = ["Cache-Control", "no-store", "X-Content-Type-Options", "nosniff"];

/** How a job's statements show in the response. */
export type Layout = "single" | "batch" | "merged";

export class WrongMethod extends StatusRefusal {
  constructor(
    readonly allowed: string,
    reason: string,
  ) {
    super("unsupported", 405, reason);
  }
}

export function sendWhole({ response }: Exchange, status: number, type: string, text: string, more: string[] = []) {
  const length = String(Buffer.byteLength(text));
  response.writeHead(status, ["Content-Type", type, "Content-Length", length, ...HEADERS, ...more]).end(text);
}

function describe(failure: Refusal | DatabaseError): { status: number; error: { message: string }; more: string[] } {
  if (failure instanceof DatabaseError) {
    const { errno, ...fields } = failure.fields;
    const error = { code: String(errno ?? fields.sqlstate), message: failure.message, ...fields };
    return { status: failure.isConflict ? 409 : 400, error, more: [] };
  }
  const status = failure instanceof TimedOut ? 504 : failure instanceof TooFrequent ? 429 : undefined;
  const reply = errorReply(status ? new StatusRefusal(failure.kind, status, failure.message) : failure);
  const more = failure.kind === "busy" ? ["Retry-After", "1"] : [];
  if (failure instanceof WrongMethod) more.push("Allow", failure.allowed);
  return { status: reply.status, error: JSON.parse(String(reply.body)).error, more };
}

export function sendFailure(exchange: Exchange, failure: Refusal | DatabaseError, statement?: number): void {
  const { status, error, more } = describe(failure);
  if (status === 408 || status === 503) exchange.response.shouldKeepAlive = false;
  sendWhole(exchange, status, "application/json", `${JSON.stringify({ error: { ...error, statement } })}\n`, more);
}

/** Streams a job's results as one response. */
export class Reply implements ResultSink {
  #text = "";
  #statement: number | undefined;
  /** The rows so far, where several statements make one result. */
  #merged: number | undefined;
  readonly #notices: string[] = [];
  #drained: Promise<void> | undefined;

  constructor(
    private readonly exchange: Exchange,
    private readonly head: Head,
    private readonly format: Format,
    private readonly layout: Layout,
  ) {}

  statement(index: number | undefined): void {
    this.#statement = index;
  }

  begin(columns: readonly Column[]): void {
    if (this.#merged === undefined) this.#text += this.format.begin(columns, this.#statement ?? 0);
  }

  rows(rows: Value[][]): Promise<void> | undefined {
    this.#text += this.format.rows(rows);
    if (this.#text.length < HELD_LENGTH || this.exchange.ended) return undefined;
    const { response } = this.exchange;
    if (!response.headersSent) response.writeHead(200, ["Content-Type", this.format.contentType, ...HEADERS]);
    const hasRoom = response.write(this.#text);
    this.#text = "";
    if (hasRoom) return undefined;
    this.#drained ??= new Promise((resolve) => {
      response.once("drain", () => {
        this.#drained = undefined;
        resolve();
      });
    });
    return this.#drained;
  }

  end(rowCount: number): void {
    if (this.layout === "merged") this.#merged = (this.#merged ?? 0) + rowCount;
    else this.#text += this.format.end(rowCount);
  }

  notice({ message, review }: Notice): void {
    if (review === undefined) {
      if (this.#notices.length < MAX_NOTICES) this.#notices.push(message.slice(0, NOTICE_LENGTH).toWellFormed());
    } else if (!this.exchange.response.headersSent) tell({ exchange: this.exchange, head: this.head }, review);
  }

  succeed(): void {
    const { exchange, format } = this;
    const rest =
      this.#text + (this.#merged === undefined ? "" : format.end(this.#merged)) + format.finish(this.#notices);
    if (exchange.response.headersSent) exchange.response.end(rest);
    else sendWhole(exchange, 200, format.contentType, rest);
  }

  /** Once a head has gone out, the body never gets its last chunk, so that HTTP itself says that it is incomplete. */
  fail(failure: Refusal | DatabaseError): void {
    const { exchange } = this;
    if (!exchange.response.headersSent) {
      sendFailure(exchange, failure, this.layout === "batch" ? this.#statement : undefined);
      return;
    }
    exchange.response.write(this.#text + this.format.abort(describe(failure).error));
    hangUp(exchange.request.socket);
  }
}
