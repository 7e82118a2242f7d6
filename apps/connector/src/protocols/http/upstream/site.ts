import { isLoopback } from "../../../net/addresses.ts";
import { requiresTls, type UpstreamTls } from "../../../net/upstream-tls.ts";
import type { Resource } from "../../../session/directory.ts";
import { Refusal } from "../../../session/refusal.ts";
import { type Header, header, isHopByHop } from "../headers.ts";

/** What follows from an HTTP resource's settings. */
export interface Site {
  /** Absent for plain HTTP. */
  tls: UpstreamTls | undefined;
  /** The origin by which the upstream knows itself. */
  url: URL;
  /** Every `host:port` that means the upstream. */
  authorities: ReadonlySet<string>;
  /** Empty, or with a slash at its start and none at its end. */
  basePath: string;
  /** `Host` and the credentials. */
  headers: readonly Header[];
  /** Equal for sites that may share connections. */
  poolKey: string;
}

const HTTPS_PORT = 443;
const sites = new WeakMap<Resource, Site>();

export function siteOf(resource: Resource): Site {
  const site = sites.get(resource) ?? describeSite(resource);
  sites.set(resource, site);
  return site;
}

export function authorityOf({ hostname, port, protocol }: URL): string {
  return `${hostname}:${port || (protocol === "https:" || protocol === "wss:" ? HTTPS_PORT : 80)}`;
}

/** HTTP cannot ask a server whether it speaks TLS, so the modes that leave it open go by the port, as a browser does. */
export function tlsOf({ tls, port }: Pick<Resource, "tls" | "port">): UpstreamTls | undefined {
  if (requiresTls(tls)) return tls;
  return tls.mode !== "disable" && port === HTTPS_PORT ? { ...tls, mode: "verify-full" } : undefined;
}

function describeSite(resource: Resource): Site {
  const { name, host, port, credentials, basePath = "" } = resource;
  const tls = tlsOf(resource);
  const stored = Object.entries(credentials?.headers ?? {})
    .map(([name, value]) => header(name, value))
    .filter(({ key }) => !isHopByHop(key));
  if ((credentials?.username || credentials?.password) && !stored.some(({ key }) => key === "authorization")) {
    const pair = Buffer.from(`${credentials.username}:${credentials.password}`);
    stored.push(header("Authorization", `Basic ${pair.toString("base64")}`));
  }

  const urlOf = (authority: string) => {
    const text = `${tls ? "https" : "http"}://${authority}`;
    if (URL.canParse(text)) return new URL(text);
    throw new Refusal("unreachable", `the host of "${name}" is not valid in a URL: an admin must mend it`);
  };
  const dialled = urlOf(`${host.includes(":") ? `[${host}]` : host}:${port}`);
  const virtualHost = stored.find(({ key }) => key === "host");
  const url = virtualHost ? urlOf(virtualHost.value) : dialled;
  const aliases = isLoopback(dialled.hostname) ? ["localhost", "127.0.0.1", "[::1]"] : [];
  return {
    tls,
    url,
    authorities: new Set([
      authorityOf(dialled),
      authorityOf(url),
      ...[url.hostname, ...aliases].map((one) => `${one}:${port}`),
    ]),
    basePath: basePath.replace(/\/+$/, ""),
    headers: [header("Host", url.host), ...stored.filter((one) => one !== virtualHost)],
    poolKey: JSON.stringify([name, host, port, tls]),
  };
}
