import type { ClientRequest, IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { systemCodeOf } from "@gate/shared/errors";
import { Refusal } from "../../../session/refusal.ts";
import type { Call } from "../call.ts";
import { StatusRefusal } from "../errors.ts";
import { fromRaw, type Header } from "../headers.ts";
import { HTTP_LIMIT, HTTP_LIMITS } from "../limits.ts";
import { hasBody, isSafe } from "../request/head.ts";

export interface Answer {
  message: IncomingMessage;
  status: number;
  headers: readonly Header[];
  /** Set if the upstream has switched protocols. */
  socket?: Socket;
}

const NO_BYTES = Buffer.alloc(0);

/** Sends a request, streaming the caller's body behind it, and waits for the head of the answer. */
export function send(call: Call, target: string, rawHeaders: readonly string[]): Promise<Answer> {
  const { exchange, session, head, context } = call;
  return new Promise((resolve, reject) => {
    const outgoing = context.pool.request(session, head.method, target, rawHeaders);
    let answer: IncomingMessage | undefined;
    exchange.onEnd(() => {
      // A connection that carried both messages whole has gone back to the pool.
      if (!answer?.readableEnded || !outgoing.writableEnded) outgoing.destroy();
      if (!answer) reject(new Refusal("unavailable", "the request was ended"));
    });
    exchange.expectProgress(context.settings.response_timeout, () => whoStalled(call, outgoing));

    const answered = (message: IncomingMessage, socket?: Socket) => {
      // Its reader learns of a failure by its closing.
      answer = message.on("error", () => {});
      resolve({ message, status: message.statusCode ?? 0, headers: fromRaw(message.rawHeaders), socket });
    };
    outgoing.on("response", answered);
    outgoing.on("upgrade", (message, socket, early) => {
      exchange.onEnd(() => socket.destroy());
      socket.on("error", () => {}).setTimeout(0);
      if (early.length > 0) socket.unshift(early);
      answered(message, socket);
    });
    outgoing.on("error", (error) => {
      if (answer || exchange.ended) return;
      // The upstream closed an idle connection just as it was taken. Each retry uses up one of those.
      const isStale = outgoing.reusedSocket && /^E(CONNRESET|PIPE)$/.test(systemCodeOf(error) ?? "");
      if (isStale && isSafe(head.method) && !hasBody(head)) resolve(send(call, target, rawHeaders));
      else reject(upstreamFailure(session.resource.name, error));
    });
    if (call.body) outgoing.end(call.body);
    else if (hasBody(head)) upload(call, outgoing);
    else outgoing.end();
  });
}

export function upstreamFailure(resource: string, error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const code = systemCodeOf(error) ?? "";
  let problem = "closed the connection before its answer was complete";
  if (code.startsWith("HPE_")) problem = "did not answer in valid HTTP: check the resource's port and tls.mode";
  if (code === "HPE_HEADER_OVERFLOW") problem = `sent more than ${HTTP_LIMIT.headBytes} of headers`;
  return new Refusal("unreachable", `the upstream of "${resource}" ${problem}`);
}

function upload({ exchange, head }: Call, outgoing: ClientRequest): void {
  if (exchange.awaitsContinue) {
    const timer = setTimeout(() => exchange.invite(), HTTP_LIMITS.continueMs);
    outgoing.once("continue", () => exchange.invite());
    exchange.onEnd(() => clearTimeout(timer));
  }
  // The upstream may have something to say before the first chunk comes.
  if (head.chunked) outgoing.write(NO_BYTES);
  exchange.request.on("data", () => exchange.progress()).pipe(outgoing);
}

function whoStalled({ exchange, session, head, context }: Call, outgoing: ClientRequest): Refusal {
  const seconds = context.settings.response_timeout / 1000;
  const isCaller = hasBody(head) && !exchange.request.complete && !exchange.awaitsContinue;
  if (isCaller && outgoing.socket && !outgoing.writableNeedDrain) {
    return new StatusRefusal("malformed", 408, `the request's body stood still for ${seconds} s`);
  }
  return new StatusRefusal(
    "unreachable",
    504,
    `the upstream of "${session.resource.name}" did not answer in ${seconds} s`,
  );
}
