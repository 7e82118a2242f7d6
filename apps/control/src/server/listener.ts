import { createServer as createHttpServer, type RequestListener } from "node:http";
import { createServer, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import type { Address } from "@gate/shared/config/fields";
import type { Logger } from "@gate/shared/logger";
import { listen } from "@gate/shared/net/listen";
import { loadServerCertificate, type ServerCertificate } from "@gate/shared/tls/server-certificate";
import type { ControlConfig } from "../config.ts";
import { API_LIMIT, API_LIMITS } from "../limits.ts";
import type { GrpcServer } from "./grpc-server.ts";
import { sniff } from "./sniff.ts";
import { turnAway } from "./turn-away.ts";

export interface Listener {
  address: Required<Address>;
  close(): Promise<void>;
}

const DRAIN_TIMEOUT_MS = 5000;
const DRAIN_POLL_MS = 20;
/** So many past the limit are heard out and told why. Further ones are closed unread. */
const TOLD_CONNECTIONS = 256;
// Idle connections are kept longer than load balancers keep theirs, so that it is never control that hangs up first.
const KEEP_ALIVE_MS = 75_000;

/** The one port: HTTP/1.1 goes to the JSON API and HTTP/2 to gRPC, plain or under TLS. */
export async function startListener(
  config: Pick<ControlConfig, "listen_addr" | "tls">,
  servers: { http: RequestListener; grpc: GrpcServer },
  logger: Logger,
): Promise<Listener> {
  const { requestMs } = API_LIMITS;
  const timeouts = {
    headersTimeout: Math.ceil(requestMs / 2),
    requestTimeout: requestMs,
    keepAliveTimeout: KEEP_ALIVE_MS,
  };
  // Node looks for late requests only this often, and by default every 30 s.
  const http = createHttpServer({ ...timeouts, connectionsCheckingInterval: 1000 }, servers.http);
  const sockets = new Set<Socket>();
  const silent = new Set<Socket>();

  function route(socket: Socket): void {
    const isOverLimit = sockets.size > API_LIMITS.connections;
    const tooSlow = `a connection may stay silent for ${API_LIMIT.firstBytesMs}: connect again`;
    const timer = setTimeout(() => turnAway(socket, "http1", 408, tooSlow), API_LIMITS.firstBytesMs);
    const settle = () => {
      clearTimeout(timer);
      silent.delete(socket);
    };
    silent.add(socket);
    socket.on("error", () => socket.destroy()).once("close", settle);
    sniff(socket, (protocol) => {
      settle();
      if (isOverLimit) {
        const reason = `this replica has all the connections that it may, ${API_LIMIT.connections}: try again`;
        turnAway(socket, protocol, 503, reason);
      } else if (protocol === "http2") servers.grpc.accept(socket);
      else http.emit("connection", socket);
    });
  }

  const certificate = config.tls.enabled ? await loadServerCertificate(config.tls, logger) : undefined;
  const accept = certificate ? terminateTls(certificate, route) : route;
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
    accept(socket);
  });
  server.maxConnections = API_LIMITS.connections + TOLD_CONNECTIONS;
  const address = await listen(server, config.listen_addr, "listen_addr").catch((error) => {
    certificate?.close();
    throw error;
  });
  server.on("error", (error) => logger.warn({ error }, "cannot accept a connection"));
  // Node starts to enforce its HTTP timeouts on this event, and this server never listens itself.
  http.emit("listening");

  async function close(): Promise<void> {
    const closed = new Promise((resolve) => server.close(resolve));
    certificate?.close();
    servers.grpc.drain();
    for (const socket of silent) socket.destroy();
    const poll = setInterval(() => http.closeIdleConnections(), DRAIN_POLL_MS);
    const deadline = setTimeout(() => {
      for (const socket of sockets) socket.destroy();
    }, DRAIN_TIMEOUT_MS);
    await closed;
    clearInterval(poll);
    clearTimeout(deadline);
    http.close();
  }
  return { address, close };
}

function terminateTls(certificate: ServerCertificate, onSecure: (socket: Socket) => void): (socket: Socket) => void {
  // Browsers and curl offer both protocols and must get HTTP/1.1. gRPC clients offer only h2.
  const options = { ALPNProtocols: ["http/1.1", "h2"], handshakeTimeout: API_LIMITS.firstBytesMs };
  const tls = createTlsServer(options, onSecure).on("tlsClientError", (_error, socket) => socket.destroy());
  let loaded: unknown;
  return (socket) => {
    if (loaded !== certificate.context()) {
      loaded = certificate.context();
      tls.setSecureContext(certificate.pem());
    }
    tls.emit("connection", socket);
  };
}
