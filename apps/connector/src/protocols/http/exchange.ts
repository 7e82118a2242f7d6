import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import type { Refusal } from "../../session/refusal.ts";
import type { RequestAudit } from "../../session/request-audit.ts";
import { errorReply } from "./errors.ts";
import { type Header, header, toRaw } from "./headers.ts";
import { HTTP_LIMITS } from "./limits.ts";

export type ExchangeKind = "plain" | "continue" | "websocket";

/** One request and its response. However it ends, it ends once: its work is stopped and its event is written. */
export class Exchange {
  /** Set once the caller is known. */
  audit: RequestAudit | undefined;
  /** Whether the caller holds its body back until it is invited. */
  awaitsContinue: boolean;
  /** An event stream, a WebSocket or a wait for review, for whose end a shutdown need not wait. */
  endless = false;
  ended = false;
  /** Runs before more bytes pass, and may fail the exchange. */
  beforeProgress = (): void => {};
  /** Runs once the status is final, before the event is written. */
  beforeEvent: ((status: number | undefined) => void) | undefined;
  #status: number | undefined;
  #bytes = 0;
  #timer: NodeJS.Timeout | undefined;
  readonly #cleanUps: (() => void)[] = [];

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly kind: ExchangeKind,
  ) {
    this.awaitsContinue = kind === "continue";
    response.on("finish", () => this.finish());
    response.on("close", () => {
      if (this.ended) return;
      const isExpected = this.endless || response.writableFinished;
      this.finish(isExpected ? undefined : "the caller hung up before the response was complete");
    });
  }

  onEnd(cleanUp: () => void): void {
    if (this.ended) cleanUp();
    else this.#cleanUps.push(cleanUp);
  }

  /** From now on, fails the exchange whenever `ms` pass without `progress`. */
  expectProgress(ms: number, stalled: () => Refusal): void {
    clearTimeout(this.#timer);
    this.#timer = this.ended ? undefined : setTimeout(() => this.fail(stalled()), ms);
  }

  expectNoProgress(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  /** `bytes` are those of the response's body that went to the caller. */
  progress(bytes = 0): void {
    if (!this.ended) this.beforeProgress();
    this.#bytes += bytes;
    if (this.audit && !this.ended) this.audit.bytes = this.#bytes;
    this.#timer?.refresh();
  }

  invite(): void {
    if (this.awaitsContinue && !this.ended && !this.response.headersSent) this.response.writeContinue();
    this.awaitsContinue = false;
  }

  sendHead(status: number, reason: string | undefined, headers: readonly Header[]): void {
    // Node reads reason phrases that it would refuse to write.
    const phrase = reason && /^[ -~]+$/.test(reason) ? reason : STATUS_CODES[status];
    this.response.writeHead(status, phrase, toRaw(headers));
    this.#status = status;
  }

  /** Sends a response whose whole body is at hand. */
  sendWhole(status: number, reason: string | undefined, headers: readonly Header[], body: Buffer): void {
    this.progress();
    if (this.ended) return;
    // The length goes last, since Node garbles a Content-Disposition with other than ASCII that follows one.
    this.sendHead(status, reason, [...headers, header("Content-Length", String(body.length))]);
    this.progress(body.length);
    if (!this.ended) this.response.end(body);
  }

  /** From here on, the caller's socket carries another protocol. */
  switchedProtocols(): void {
    this.#status = 101;
    this.endless = true;
  }

  /** Answers with the refusal. Once a head has gone out, it cuts the connection, so that a part cannot pass for all. */
  fail(refusal: Refusal): void {
    if (this.ended) return;
    if (this.#status !== undefined || this.response.headersSent) {
      this.finish(refusal.message);
      this.request.socket.destroy();
      return;
    }
    const { status, headers, body } = errorReply(refusal);
    if (refusal.kind === "malformed" || refusal.kind === "shutdown") this.response.shouldKeepAlive = false;
    this.#status = status;
    // A request that the upstream failed was still allowed.
    if (refusal.kind === "unreachable") this.finish(refusal.message);
    else this.#end((audit) => audit.refuse(refusal));
    this.response.writeHead(status, STATUS_CODES[status], headers).end(body);
  }

  finish(error?: string): void {
    this.#end((audit) => {
      audit.error = error;
      audit.finish();
    });
  }

  #end(write: (audit: RequestAudit) => void): void {
    if (this.ended) return;
    this.ended = true;
    this.expectNoProgress();
    if (this.audit) {
      this.audit.status = this.#status;
      this.audit.bytes = this.#bytes;
      this.beforeEvent?.(this.#status);
      write(this.audit);
    }
    for (const cleanUp of this.#cleanUps.reverse()) cleanUp();
    if (!this.request.complete) this.#dropUpload();
  }

  /** Closing on unread input would reset the connection, and the caller would lose the answer. */
  #dropUpload(): void {
    const { request } = this;
    const timer = setTimeout(() => request.complete || request.socket.destroy(), HTTP_LIMITS.lingerMs).unref();
    request.once("close", () => request.complete && clearTimeout(timer));
    request.unpipe().resume();
  }
}
