import { once } from "node:events";
import type { DescMethod, Message } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { STATUSES } from "@gate/shared/rpc/statuses";
import type { ServerDuplexStream } from "@grpc/grpc-js";
import { maxRequestBytes, requestTooLarge } from "../api/call.ts";
import type { Dispatcher } from "../api/dispatcher.ts";
import { publicError } from "../api/public-error.ts";
import { storableText } from "../audit/write.ts";
import type { ClientIpOf } from "./client-ip.ts";
import { decodeRequest } from "./grpc-decode.ts";

/** Details travel percent-encoded in a header, and many clients drop a reply with over 8 KiB of those. */
const MAX_DETAILS_LENGTH = 800;

export type RawStream = ServerDuplexStream<Buffer, Message>;

interface Surroundings {
  dispatcher: Dispatcher;
  logger: Logger;
  shutdown: AbortSignal;
  clientIpOf: ClientIpOf;
}

/** Serves one gRPC call to its end. `shutdown` ends it early if it is a stream, which would never end by itself. */
export async function serveGrpcCall(
  method: DescMethod,
  stream: RawStream,
  { dispatcher, logger, shutdown, clientIpOf }: Surroundings,
): Promise<void> {
  const over = new AbortController();
  const { signal } = over;
  const header = (name: string) => stream.metadata.get(name)[0]?.toString();
  const caller = {
    authorization: header("authorization"),
    organization: header("x-org-id"),
    clientIp: clientIpOf(stream.getPeer().replace(/:\d+$/, ""), stream.metadata.get("x-forwarded-for").join()),
    signal,
  };
  function fail(error: unknown): void {
    if (signal.aborted) return;
    over.abort();
    const { code, message } = publicError(error, logger);
    stream.emit("error", { code: STATUSES[code].grpc, details: storableText(message, MAX_DETAILS_LENGTH) });
  }
  stream.once("cancelled", () => over.abort());

  try {
    const requests = readRequests(method, stream);
    if (method.methodKind === "unary") {
      stream.write(await dispatcher.unary(method, caller, () => firstOf(requests)));
    } else {
      shutdown.addEventListener("abort", () => fail(new GateError("unavailable", "control is stopping")), { signal });
      for await (const response of dispatcher.stream(method, caller, requests, fail)) {
        if (signal.aborted) return;
        if (!stream.write(response)) await once(stream, "drain", { signal });
      }
    }
    if (!signal.aborted) stream.end();
  } catch (error) {
    fail(error);
  } finally {
    over.abort();
  }
}

async function* readRequests(method: DescMethod, stream: RawStream): AsyncIterable<Message> {
  const chunks: AsyncIterable<Buffer> = stream.iterator({ destroyOnReturn: false });
  const limit = maxRequestBytes(method);
  for await (const bytes of chunks) {
    if (method.methodKind === "unary" && bytes.length > limit.value) throw requestTooLarge(limit);
    yield decodeRequest(method.input, bytes);
  }
}

async function firstOf(requests: AsyncIterable<Message>): Promise<Message> {
  for await (const request of requests) return request;
  throw new GateError("invalid_argument", "the call ended without a request");
}
