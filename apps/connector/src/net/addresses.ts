import { isIPv4, type Socket } from "node:net";

/** `host` as a URL gives it, so an IPv6 address is in brackets. */
export function isLoopback(host: string): boolean {
  return host === "localhost" || host === "[::1]" || (isIPv4(host) && host.startsWith("127."));
}

const proxiedClients = new WeakMap<Socket, string>();

/** For a socket whose peer is a load balancer. */
export function setClientIp(socket: Socket, ip: string): void {
  proxiedClients.set(socket, ip);
}

/** A listener on every interface reports IPv4 clients as `::ffff:a.b.c.d`, which a policy's CIDR would not match. */
export function clientIp(socket: Socket): string {
  return (proxiedClients.get(socket) ?? socket.remoteAddress ?? "").replace(/^::ffff:(?=\d+\.)/, "");
}
