import { createServer, IncomingMessage, type Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { systemCodeOf } from "@gate/shared/errors";
import { batchWrites } from "../../net/batched-writes.ts";
import { hangUp } from "../../net/hang-up.ts";
import type { Refusal } from "../../session/refusal.ts";
import type { HttpContext } from "./call.ts";
import { ClientConnection } from "./connection.ts";
import { malformed, StatusRefusal } from "./errors.ts";
import { HTTP_LIMIT, HTTP_LIMITS } from "./limits.ts";

/**
 * Node takes the socket from its parser at any offer to upgrade. Gate takes up only WebSocket: an offer of `h2c`, which
 * curl and Java make, stays an ordinary request with its body.
 */
class Incoming extends IncomingMessage {
  declare offersUpgrade: boolean | null;

  get upgrade(): boolean {
    if (!this.offersUpgrade) return false;
    return this.method === "CONNECT" || (this.method === "GET" && this.headers.upgrade?.toLowerCase() === "websocket");
  }

  set upgrade(offered: boolean | null) {
    this.offersUpgrade = offered;
  }
}

/** Node's HTTP server, for sockets that are already open. */
export class HttpServer {
  readonly #server: Server;
  readonly #connections = new WeakMap<Duplex, ClientConnection>();

  constructor(private readonly context: HttpContext) {
    const { header_timeout: headersTimeout } = context.settings;
    const server = createServer({
      IncomingMessage: Incoming,
      insecureHTTPParser: false,
      maxHeaderSize: HTTP_LIMITS.headBytes,
      requireHostHeader: false,
      keepAliveTimeout: HTTP_LIMITS.keepAliveMs,
      headersTimeout,
      // An upload may take any time, so long as it moves.
      requestTimeout: 0,
      connectionsCheckingInterval: Math.min(1000, headersTimeout),
    });
    // Node would silently drop the headers past its count. Their size bounds them.
    server.maxHeadersCount = 0;
    const of = (socket: Duplex) => this.#connections.get(socket);
    server.on("request", (request, response) => of(request.socket)?.receive(request, response, "plain"));
    server.on("checkExpectation", (request, response) => of(request.socket)?.receive(request, response, "plain"));
    server.on("checkContinue", (request, response) => of(request.socket)?.receive(request, response, "continue"));
    server.on("upgrade", (request, socket, early) => {
      const response = responseToUpgrade(request, early);
      if (response) of(socket)?.receive(request, response, "websocket");
    });
    server.on("connect", (_, socket) => {
      of(socket)?.refuse(new StatusRefusal("denied", 405, "Gate opens no tunnels: send it the request itself"));
    });
    server.on("clientError", (error, socket) => {
      const refusal = unreadable(error, headersTimeout);
      if (refusal) of(socket)?.refuse(refusal);
      else socket.destroy();
    });
    // Node begins to enforce `headersTimeout` on this event.
    server.emit("listening");
    this.#server = server;
  }

  serve(socket: Socket): void {
    this.#connections.set(socket, new ClientConnection(socket, this.context));
    batchWrites(socket);
    this.#server.emit("connection", socket);
    socket.resume();
  }

  close(): void {
    this.#server.close();
  }
}

/** The answer to a handshake may be an ordinary response, for which Node makes no provision. */
function responseToUpgrade(request: IncomingMessage, early: Buffer): ServerResponse | undefined {
  const { socket } = request;
  const response = new ServerResponse(request);
  response.shouldKeepAlive = false;
  try {
    response.assignSocket(socket);
  } catch {
    // It was pipelined behind a response that is still being written.
    socket.destroy();
    return undefined;
  }
  if (early.length > 0) socket.unshift(early);
  socket.setTimeout(0).on("drain", () => response.emit("drain"));
  return response.once("finish", () => hangUp(socket));
}

function unreadable(error: Error, headersTimeout: number): Refusal | undefined {
  const code = systemCodeOf(error) ?? "";
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") {
    return new StatusRefusal("malformed", 408, `the request's headers took more than ${headersTimeout / 1000} s`);
  }
  if (code === "HPE_HEADER_OVERFLOW") {
    return new StatusRefusal("limit", 431, `the request's line and headers are over ${HTTP_LIMIT.headBytes}`);
  }
  // The parser's reasons are fixed texts.
  const reason = "reason" in error ? error.reason : code;
  return code.startsWith("HPE_") ? malformed(`this is not valid HTTP/1.1: ${reason}`) : undefined;
}
