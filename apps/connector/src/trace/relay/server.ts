import { createServer, type Socket } from "node:net";
import type { Readable } from "node:stream";
import { TLSSocket } from "node:tls";
import type { Address } from "@gate/shared/config/fields";
import type { Logger } from "@gate/shared/logger";
import { formatAddress, listen } from "@gate/shared/net/listen";
import type { ServerCertificate } from "@gate/shared/tls/server-certificate";
import { LIMITS } from "../../limits.ts";
import { clientIp, isLoopback } from "../../net/addresses.ts";
import { TlsAcceptor } from "../../net/client-tls.ts";
import type { Destination } from "../../net/dial.ts";
import { containFaults } from "../../net/faults.ts";
import { ALPN } from "../../protocols/postgres/login/greeting.ts";
import { TraceQueue } from "../queue.ts";
import { tap } from "../tap.ts";
import { type TraceOptions, Tracer } from "../tracer.ts";
import type { Link } from "./link.ts";
import { logIn as mysql } from "./mysql.ts";
import { asOneUser } from "./mysql-one-user.ts";
import { logIn as postgres } from "./postgres.ts";

const LOGINS = { postgres, mysql };
/** Time to tell a client that the server did not answer. */
const FAREWELL_MS = 1000;

export interface RelayOptions extends TraceOptions {
  destination: Destination;
  /** Absent when clients are offered no TLS. */
  certificate: ServerCertificate | undefined;
  logger: Logger;
}

/** Stands in front of one server. After a client's login it passes every byte on as it is, and judges no statement. */
export class TraceRelay {
  readonly queue = new TraceQueue();
  readonly #acceptor: TlsAcceptor | undefined;
  /** Each ends one client's connection. */
  readonly #clients = new Set<() => void>();
  #lastConnection = 0;
  readonly #server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => void this.#serve(socket));

  constructor(private readonly options: RelayOptions) {
    const { certificate, protocol } = options;
    this.#acceptor = certificate && new TlsAcceptor(certificate, protocol === "postgres" ? [ALPN] : undefined);
    this.#server.maxConnections = LIMITS.connections;
  }

  get hasClients(): boolean {
    return this.#clients.size > 0;
  }

  async listen(address: Address): Promise<Address> {
    const { protocol, destination, logger } = this.options;
    const { host, port } = await listen(this.#server, address, "--listen");
    this.#server.on("error", (error) => logger.error({ problem: error.message }, "cannot accept a client"));
    this.queue.note(0, "Listening", { host, port, protocol, server: destination.name });
    return { host, port };
  }

  async stop(): Promise<void> {
    this.#server.close();
    for (const end of this.#clients) end();
    this.queue.close();
  }

  async #serve(plain: Socket): Promise<void> {
    const { destination, logger, protocol } = this.options;
    const ip = clientIp(plain);
    const tracer = new Tracer(this.queue, ++this.#lastConnection, this.options);
    const over = new AbortController();
    const client = { socket: plain };
    let untap = tap(plain, tracer.push);
    const end = () => {
      if (!this.#clients.delete(end)) return;
      clearTimeout(deadline);
      untap();
      tracer.decoder.end();
      tracer.note("Closed");
      over.abort();
      client.socket.destroy();
    };
    let deadline = setTimeout(() => {
      over.abort();
      deadline = setTimeout(end, FAREWELL_MS);
    }, LIMITS.loginMs);
    this.#clients.add(end);
    // A failure closes the socket.
    plain.on("error", () => {}).on("close", end);
    containFaults(plain, logger);
    tracer.note("Opened", { client: formatAddress({ host: ip, port: plain.remotePort ?? 0 }) });

    const acceptor = this.#acceptor;
    const accept = async (acceptor: TlsAcceptor, socket: Socket) => {
      untap();
      const secure = await acceptor.accept(socket);
      client.socket = secure.on("close", end);
      tracer.decoder.secured();
      tracer.note("TLS", tlsFields(secure));
      // The first bytes may have come with the end of the handshake.
      const early: Buffer | null = secure.read();
      if (early) {
        tracer.push("client", early);
        secure.unshift(early);
      }
      untap = tap(secure, tracer.push);
      return secure;
    };
    const link: Link = {
      client,
      destination,
      tls: acceptor && { accept: (socket) => accept(acceptor, socket) },
      isRemote: !isLoopback(ip) && ip !== "::1",
      logger,
      signal: over.signal,
      reached: (socket) => tracer.note("Upstream", { server: destination.name, ...tlsFields(socket) }),
    };
    const server = await LOGINS[protocol](link);
    if (!server) return over.abort();
    clearTimeout(deadline);
    const isGuarded = protocol === "mysql" && link.isRemote;
    join(client.socket, server, isGuarded ? asOneUser(client.socket, server) : client.socket);
  }
}

function tlsFields(socket: Socket) {
  return { tls: socket instanceof TLSSocket ? `${socket.getProtocol()} ${socket.getCipher().name}` : false };
}

/** Each side's last bytes still reach the other, also where it has only stopped sending. */
function join(client: Socket, server: Socket, fromClient: Readable): void {
  fromClient.pipe(server).pipe(client);
  if (server.destroyed) client.destroySoon();
  else server.on("close", () => client.destroySoon());
}
