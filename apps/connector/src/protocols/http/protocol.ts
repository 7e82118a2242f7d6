import type { Socket } from "node:net";
import { TlsAcceptor } from "../../net/client-tls.ts";
import { readExactly } from "../../net/socket-reader.ts";
import type { ProtocolFactory } from "../protocol.ts";
import { rawErrorReply } from "./errors.ts";
import { HttpServer } from "./server.ts";
import { UpstreamPool } from "./upstream/pool.ts";

const TLS_HANDSHAKE = 0x16;

export const createProtocol: ProtocolFactory = async (options) => {
  const tls = options.certificate && new TlsAcceptor(options.certificate, ["http/1.1", "http/1.0"]);
  const pool = new UpstreamPool();
  const server = new HttpServer({ ...options, settings: options.config.http, pool });
  return {
    serve(socket, takeOverDeadline) {
      // HTTP logs in with each request, and the server has its own deadlines for those.
      const begin = (client: Socket) => {
        takeOverDeadline();
        server.serve(client);
      };
      if (tls) secured(socket, tls).then(begin, () => socket.destroy());
      else begin(socket);
    },
    turnAway: rawErrorReply,
    close() {
      server.close();
      pool.destroy();
    },
  };
};

/** A caller that speaks plain HTTP is heard out, so that it can be told to use TLS. */
async function secured(socket: Socket, tls: TlsAcceptor): Promise<Socket> {
  const first = await readExactly(socket, 1);
  socket.unshift(first);
  return first[0] === TLS_HANDSHAKE ? tls.accept(socket) : socket;
}
