import { createServer, type Server, type Socket } from "node:net";
import type { Logger } from "@gate/shared/logger";
import type { ServerCertificate } from "@gate/shared/tls/server-certificate";
import { LIMITS } from "../../limits.ts";
import { hangUp } from "../../net/hang-up.ts";
import type { Gateway } from "../../session/gateway.ts";
import { CatalogCache } from "../../sql/postgres/catalog-cache.ts";
import { loadParser } from "../../sql/postgres/parser.ts";
import { type AnalysisCache, createAnalysisCache } from "../../sql/postgres/reader.ts";
import { CancelKeys } from "./cancel.ts";
import { CodedRefusal, fatal } from "./errors.ts";
import { serveClient } from "./login/login.ts";

interface ListenerOptions {
  gateway: Gateway;
  /** Absent when clients connect without TLS. */
  certificate: ServerCertificate | undefined;
  logger: Logger;
}

/** What all Postgres sessions of a connector share. */
export interface PostgresContext extends ListenerOptions {
  cancelKeys: CancelKeys;
  catalogs: CatalogCache;
  analyses: AnalysisCache;
}

const KEEPALIVE_MS = 60_000;
const TOO_MANY = new CodedRefusal("limit", "53300", `this connector already has ${LIMITS.connections} connections`);

export async function createPostgresListener(options: ListenerOptions): Promise<{ server: Server; close(): void }> {
  await loadParser();
  const context = {
    ...options,
    cancelKeys: new CancelKeys(),
    catalogs: new CatalogCache(),
    analyses: createAnalysisCache(),
  };
  const sockets = new Set<Socket>();
  const settings = { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEPALIVE_MS, allowHalfOpen: true };
  const server = createServer(settings, (socket) => {
    // A failure closes the socket, and whoever uses it acts on that.
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    if (sockets.add(socket).size > LIMITS.connections) hangUp(socket, fatal(TOO_MANY));
    else void serveClient(socket, context);
  });
  server.on(
    "error",
    (error) => server.listening && options.logger.error({ problem: error.message }, "cannot accept a client"),
  );
  return {
    server,
    close() {
      server.close();
      for (const socket of sockets) socket.destroySoon();
    },
  };
}
