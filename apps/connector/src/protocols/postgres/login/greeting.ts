import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import type { TlsAcceptor } from "../../../net/client-tls.ts";
import { PeerClosed, readExactly } from "../../../net/socket-reader.ts";
import { Refusal } from "../../../session/refusal.ts";
import { negotiateProtocolVersion } from "../wire/backend.ts";
import { malformed } from "../wire/fields.ts";
import { readStartupPacket, type StartupPacket } from "../wire/startup.ts";
import { readBody } from "./read-message.ts";

export const ALPN = "postgresql";
const TLS_HANDSHAKE = 0x16;

/** The client's socket, which becomes another when TLS starts. */
export interface Client {
  socket: Socket;
}

type Acceptor = Pick<TlsAcceptor, "accept">;

export type Greeting = Extract<StartupPacket, { kind: "startup" | "cancel" }>;

/** Settles encryption and the protocol's version, and returns the packet that says what the client wants. */
export async function readGreeting(client: Client, tls: Acceptor | undefined): Promise<Greeting> {
  const first = await readExactly(client.socket, 1);
  client.socket.unshift(first);
  if (first[0] === TLS_HANDSHAKE) await acceptDirectTls(client, tls);

  const asked = new Set<string>();
  for (;;) {
    const length = (await readExactly(client.socket, 4)).readInt32BE();
    const packet = readStartupPacket(await readBody(client.socket, length));
    if (packet.kind === "cancel") return packet;
    if (packet.kind === "startup") return negotiate(client.socket, packet);
    if (asked.has(packet.kind) || client.socket instanceof TLSSocket) throw malformed("encryption was asked for twice");
    asked.add(packet.kind);
    // Bytes sent before the handshake could have been put there by anyone on the way.
    if (client.socket.readableLength > 0) throw malformed("data followed the request for encryption");
    if (packet.kind === "ssl" && tls) {
      client.socket.write("S");
      client.socket = await tls.accept(client.socket);
    } else client.socket.write("N");
  }
}

async function acceptDirectTls(client: Client, tls: Acceptor | undefined): Promise<void> {
  if (!tls) throw new PeerClosed();
  const secure = await tls.accept(client.socket);
  client.socket = secure;
  // Without ALPN the connection may have been meant for another service with the same certificate.
  if (secure.alpnProtocol !== ALPN) throw malformed(`direct TLS needs the ALPN protocol "${ALPN}"`);
}

/** Gate speaks 3.0 and no protocol options. A client that asks for more is told so, and carries on. */
function negotiate(socket: Socket, packet: Extract<Greeting, { kind: "startup" }>): Greeting {
  const { major, minor, parameters } = packet;
  if (major !== 3) throw new Refusal("unsupported", `unsupported frontend protocol ${major}.${minor}: Gate speaks 3.0`);
  const options = [...parameters.keys()].filter((name) => name.startsWith("_pq_."));
  for (const name of options) parameters.delete(name);
  if (minor > 0 || options.length > 0) {
    socket.write(
      negotiateProtocolVersion(
        0,
        options.map((name) => Buffer.from(name, "latin1")),
      ),
    );
  }
  return packet;
}
