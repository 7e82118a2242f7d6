import type { Call } from "../call.ts";
import { fromRaw, type Header, header } from "../headers.ts";
import { type Answer, upstreamFailure } from "../upstream/send.ts";

const NO_BYTES = Buffer.alloc(0);

/** Passes on a response that no mask touches, as it comes. */
export function relayBody({ exchange, session }: Call, { message, status }: Answer, headers: readonly Header[]): void {
  const { response } = exchange;
  const length = message.headers["content-length"];
  const broken = () => exchange.fail(upstreamFailure(session.resource.name, undefined));
  if (message.destroyed) {
    broken();
    return;
  }
  // The length goes last, since Node garbles a Content-Disposition with other than ASCII that follows one.
  const framed = length === undefined ? headers : [...headers, header("Content-Length", length)];
  exchange.sendHead(status, message.statusMessage, framed);
  exchange.endless = /^text\/event-stream\b/i.test(message.headers["content-type"] ?? "");
  if (message.complete && message.rawTrailers.length === 0) {
    const body: Buffer = message.read() ?? NO_BYTES;
    exchange.progress(body.length);
    if (!exchange.ended) response.end(body);
    return;
  }
  // A stream's head must not wait for its first event.
  if (!message.complete && message.readableLength === 0) response.write(NO_BYTES);

  message.on("data", (chunk: Buffer) => exchange.progress(chunk.length));
  message.once("end", () => {
    if (message.rawTrailers.length === 0) return;
    response.addTrailers(fromRaw(message.rawTrailers).map(({ name, value }): [string, string] => [name, value]));
  });
  message.once("close", () => message.readableEnded || broken());
  message.pipe(response);
}
