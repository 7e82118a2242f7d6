import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import type { ServerCertificate } from "@gate/shared/tls/server-certificate";
import { PeerClosed } from "./socket-reader.ts";

/** Runs the server's side of a handshake on an open socket. A client that offers ALPN must offer `protocols`. */
export function acceptTls(socket: Socket, certificate: ServerCertificate, protocols?: string[]): Promise<TLSSocket> {
  const secure = new TLSSocket(socket, {
    isServer: true,
    secureContext: certificate.context(),
    ...(protocols && { ALPNProtocols: protocols }),
  });
  return new Promise((resolve, reject) => {
    secure.on("error", () => secure.destroy());
    secure.once("close", () => reject(new PeerClosed()));
    secure.once("secure", () => resolve(secure));
  });
}

/** The name that the client asked for by SNI. */
export function serverNameOf(socket: Socket): string | undefined {
  return "servername" in socket && typeof socket.servername === "string" ? socket.servername : undefined;
}
