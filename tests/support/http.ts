import { once } from "node:events";
import { createServer, request } from "node:http";
import { connect } from "node:net";
import { cleanUpLater } from "./cleanup.ts";
import { startConnector, startControl } from "./gate.ts";
import { freePort } from "./ports.ts";
import { run } from "./processes.ts";

export const STORED_KEY = "stored-upstream-key";

/** A server that answers by `routes`, and otherwise with the request that it got. `seen` lists every request. */
export async function startUpstream(routes = {}, server = createServer({ maxHeaderSize: 1 << 20 })) {
  const seen = [];
  server.on("request", async (incoming, response) => {
    const { method, url, headers, socket } = incoming;
    const record = { method, url, headers, peerPort: socket.remotePort, closed: false };
    seen.push(record);
    response.once("close", () => Object.assign(record, { closed: true }));
    const route = routes[url.split("?")[0]];
    if (route) return route(incoming, response);
    const body = Buffer.concat(await incoming.toArray().catch(() => [])).toString();
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify({ ...record, body }));
  });
  const port = await freePort();
  await once(server.listen(port, "127.0.0.1"), "listening");
  cleanUpLater(() => server.close().closeAllConnections());
  return { server, port, seen };
}

/** Control and a connector that serves HTTP. `config` adds to the connector's. */
export async function startHttpGate(config = {}) {
  const control = await startControl();
  const port = await freePort();
  const connector = await startConnector({ control, config: { http_addr: `127.0.0.1:${port}`, ...config } });
  const { api } = control;
  const url = `${config.tls ? "https" : "http"}://127.0.0.1:${port}`;

  async function addUser(name, resource, fields = {}) {
    const identity = await api.addIdentity(name, { resource, ...fields });
    return {
      ...identity,
      ...callerAt(url, { authorization: `Bearer ${identity.token}`, "x-gate-resource": resource }),
    };
  }
  /** A resource, and a user of the same name who may write to it. */
  async function addSite(name, upstreamPort, fields = {}) {
    const credentials = { headers: { "X-Api-Key": STORED_KEY } };
    await api.call("POST", "resources", {
      name,
      protocol: "http",
      host: "127.0.0.1",
      port: upstreamPort,
      credentials,
      ...fields,
    });
    return addUser(name, name);
  }
  return { api, control, connector, port, url, addSite, addUser };
}

/** Clients that send `headers` with every request. */
export function callerAt(url, headers = {}) {
  const { host, port } = new URL(url);
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  return {
    headers,
    fetch: (path, init = {}) =>
      fetch(url + path, { redirect: "manual", ...init, headers: { ...headers, ...init.headers } }),
    curl: (path, ...args) =>
      run("curl", [
        "-sS",
        "--noproxy",
        "*",
        "--path-as-is",
        ...lines.flatMap((line) => ["-H", line]),
        ...args,
        url + path,
      ]),
    /** Node's own client, which sends any path and header as it is given. */
    async send(path, { body, ...options } = {}) {
      const outgoing = request(url, { agent: false, ...options, path, headers: { ...headers, ...options.headers } });
      const [response] = await once(outgoing.end(body), "response");
      const text = Buffer.concat(await response.toArray()).toString();
      const { statusCode: status, trailers } = response;
      return { status, headers: response.headers, trailers, text, json: () => JSON.parse(text) };
    },
    /** A request's line and first headers, for `rawExchange`. */
    head: (line) => [line, `Host: ${host}`, ...lines, ""].join("\r\n"),
    /** Writes `text` on a new connection, and returns all that comes back until Gate closes it. */
    async rawExchange(text) {
      const socket = connect(Number(port), "127.0.0.1");
      socket.write(text, "latin1");
      return Buffer.concat(await socket.toArray()).toString("latin1");
    },
  };
}

/** Reads a fetched stream until what has come matches. */
export function streamOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  return {
    async until(pattern) {
      while (!pattern.test(text)) {
        const { value, done } = await reader.read();
        if (done) throw new Error(`the stream ended with ${text}`);
        text += value;
      }
      return text;
    },
    cancel: () => reader.cancel(),
  };
}
