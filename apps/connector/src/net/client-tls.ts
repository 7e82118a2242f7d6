import type { Socket } from "node:net";
import { createServer, type Server, type TLSSocket } from "node:tls";
import type { ServerCertificate } from "@gate/shared/tls/server-certificate";
import { clientIp, setClientIp } from "./addresses.ts";
import { containFaultsAsIn } from "./faults.ts";
import { PeerClosed } from "./socket-reader.ts";

const inHandshake = new WeakSet<Socket>();

/** Nothing can be said to such a client, in the clear or under TLS. */
export const isInHandshake = (socket: Socket) => inHandshake.has(socket);

/**
 * Runs the server's side of a handshake on sockets that are already open. It goes through a `tls.Server`, because a
 * `TLSSocket` made by hand reports no error after its handshake, and would outlive a broken connection.
 */
export class TlsAcceptor {
  readonly #waiting = new Map<string, (secure: TLSSocket) => void>();
  #current: { pem: object; server: Server } | undefined;

  /** A client that offers ALPN must offer one of `protocols`. */
  constructor(
    private readonly certificate: ServerCertificate,
    private readonly protocols?: string[],
  ) {}

  accept(socket: Socket): Promise<TLSSocket> {
    const key = keyOf(socket);
    return new Promise((resolve, reject) => {
      if (socket.destroyed) throw new PeerClosed();
      const onSecure = (secure: TLSSocket) => {
        setClientIp(secure, clientIp(socket));
        containFaultsAsIn(socket, secure);
        inHandshake.delete(socket);
        // The socket beneath knows nothing of the writes that wait above it, and would close before them.
        socket.destroySoon = () => secure.destroySoon();
        resolve(secure);
      };
      this.#waiting.set(key, onSecure);
      inHandshake.add(socket);
      socket.once("close", () => {
        if (this.#waiting.get(key) === onSecure) this.#waiting.delete(key);
        reject(new PeerClosed());
      });
      this.#server().emit("connection", socket);
    });
  }

  #server(): Server {
    const pem = this.certificate.pem();
    if (this.#current?.pem === pem) return this.#current.server;
    const server = createServer({
      ...pem,
      minVersion: "TLSv1.2",
      ...(this.protocols && { ALPNProtocols: this.protocols }),
    });
    server.on("tlsClientError", (_, secure) => secure.destroy());
    server.on("secureConnection", (secure) => {
      secure.on("error", () => secure.destroy());
      const resolve = this.#waiting.get(keyOf(secure));
      this.#waiting.delete(keyOf(secure));
      if (resolve) resolve(secure);
      else secure.destroy();
    });
    this.#current = { pem, server };
    return server;
  }
}

function keyOf({ localAddress, remoteAddress, remotePort }: Socket): string {
  return `${localAddress} ${remoteAddress} ${remotePort}`;
}

/** The name that the client asked for by SNI. */
export function serverNameOf(socket: Socket): string | undefined {
  return "servername" in socket && typeof socket.servername === "string" ? socket.servername : undefined;
}
