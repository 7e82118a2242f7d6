import { isIPv4, type Socket } from "node:net";

/** `host` as a URL gives it, so an IPv6 address is in brackets. */
export function isLoopback(host: string): boolean {
  return host === "localhost" || host === "[::1]" || (isIPv4(host) && host.startsWith("127."));
}

/** A listener on every interface reports IPv4 clients as `::ffff:a.b.c.d`, which a policy's CIDR would not match. */
export function clientIp(socket: Socket): string {
  return (socket.remoteAddress ?? "").replace(/^::ffff:(?=\d+\.)/, "");
}

/** What stands for one client in a rate limit: its address, or in IPv6 its /64, all of which one host may use. */
export function networkOf(ip: string): string {
  if (!ip.includes(":")) return ip;
  const [head = [], tail = []] = ip.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(Math.max(0, 8 - head.length - tail.length)).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}
