import type { IncomingMessage } from "node:http";
import { malformed } from "../errors.ts";
import { fromRaw, type Header, listOf, valuesOf } from "../headers.ts";
import { escapeRawBytes } from "./path.ts";

/** A request's line and headers, with its framing checked. */
export interface Head {
  method: string;
  /** As sent. */
  path: string;
  /** Empty, or with its `?`. */
  search: string;
  /** The host and port by which the caller knows the gateway. */
  host: string;
  headers: readonly Header[];
  /** The body's length as sent, if the caller gave one. */
  length: string | undefined;
  chunked: boolean;
  websocket: boolean;
}

const HOST = /^(?:[\w.-]+|\[[0-9a-f:.]+\])(?::\d{1,5})?$/i;

/** Node's parser has already refused two lengths, a length beside chunks, folded lines and bare line feeds. */
export function readHead(message: IncomingMessage, websocket: boolean): Head {
  const { method = "", url = "", httpVersion, socket } = message;
  if (httpVersion !== "1.1" && httpVersion !== "1.0") throw malformed("Gate speaks HTTP/1.1 and HTTP/1.0");
  const headers = fromRaw(message.rawHeaders);

  const chunked = valuesOf(headers, "transfer-encoding").length > 0;
  if (chunked && (httpVersion === "1.0" || listOf(headers, "transfer-encoding").join() !== "chunked")) {
    throw malformed('the only Transfer-Encoding that Gate reads is "chunked", in HTTP/1.1');
  }
  const length = message.headers["content-length"];
  if (websocket && (chunked || Number(length) > 0)) throw malformed("a WebSocket handshake has no body");

  const hosts = valuesOf(headers, "host");
  if (hosts.length === 0 && httpVersion === "1.0") {
    const address = socket.localAddress ?? "";
    hosts.push(`${address.includes(":") ? `[${address}]` : address}:${socket.localPort}`);
  }
  const [host = ""] = hosts;
  if (hosts.length !== 1 || !HOST.test(host) || !URL.canParse(`http://${host}`)) {
    throw malformed("a request needs one valid Host header");
  }
  return { method, ...splitTarget(url), host, headers, length, chunked, websocket };
}

/** The authority of an absolute target is dropped: a resource has one address, which no caller chooses. */
export function splitTarget(target: string): { path: string; search: string } {
  const local = target.replace(/^https?:\/\/[^/?#\\]*\/?/i, "/");
  if (!local.startsWith("/") || local.includes("#")) {
    throw malformed('the request target must be a path that starts with "/" and has no "#"');
  }
  const split = local.includes("?") ? local.indexOf("?") : local.length;
  return { path: local.slice(0, split), search: escapeRawBytes(local.slice(split)) };
}

export function applicationOf({ headers }: Head): string {
  return headers.find(({ key }) => key === "user-agent")?.value ?? "";
}

export function hasBody({ chunked, length }: Head): boolean {
  return chunked || Number(length) > 0;
}

export function isSafe(method: string): boolean {
  return method === "GET" || method === "HEAD" || method === "OPTIONS";
}
