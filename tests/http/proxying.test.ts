import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { tempFile } from "@gate/testing/cleanup.ts";
import { STORED_KEY, startHttpGate, startUpstream, streamOf } from "@gate/testing/http.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";

const BLOB = randomBytes(8e6);
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

let gate, upstream, app, based, openStream, lastSocket;
beforeAll(async () => {
  upstream = await startUpstream({
    "/mirror": (request, response) => request.pipe(response),
    "/events": (_, response) => {
      openStream = response.writeHead(200, { "content-type": "text/event-stream" });
      response.flushHeaders();
    },
    "/v1/reply": (request, response) => response.writeHead(302, JSON.parse(request.headers["x-reply"])).end(),
    "/download": (_, response) => {
      response.writeHead(200, ["Content-Disposition", 'attachment; filename="\xc3\xa9.txt"', "Content-Length", "2"]);
      response.end(Buffer.from("ok"));
    },
    "/trailers": (_, response) => {
      response.write("body");
      response.addTrailers({ "x-sum": "1" });
      response.end();
    },
    "/cut": (_, response) => response.write("half", () => response.destroy()),
    "/brief": ({ socket }, response) =>
      response.writeHead(200, { connection: "keep-alive", "keep-alive": "timeout=1" }).end(String(socket.remotePort)),
    "/port": ({ socket }, response) => {
      lastSocket = socket;
      response.end(String(socket.remotePort));
    },
    "/drop": (request) => request.socket.destroy(),
    "/garbage": (request) => request.socket.end("SSH-2.0-nothing\r\n"),
    "/once": ({ socket }, response) => {
      if (socket.wasUsed) return socket.destroy();
      socket.wasUsed = true;
      response.end("fresh");
    },
  });
  upstream.server.on("checkContinue", (request, response) => {
    if (request.url === "/full") return response.writeHead(507).end();
    response.writeContinue();
    upstream.server.emit("request", request, response);
  });
  const verifyClient = ({ req }, done) => done(req.url !== "/closed", 409, "x".repeat(1e6));
  new WebSocketServer({ server: upstream.server, perMessageDeflate: true, verifyClient }).on(
    "connection",
    (peer, { headers }) => {
      peer.send(JSON.stringify(headers));
      peer.on("message", (data, binary) =>
        String(data) === "bye" ? peer.close(4001, "done") : peer.send(data, { binary }),
      );
    },
  );
  gate = await startHttpGate();
  app = await gate.addSite("app", upstream.port);
  based = await gate.addSite("based", upstream.port, { base_path: "/v1" });
});

describe("what the upstream is sent", () => {
  test("its stored headers and the caller's name, and nothing that the caller forged", async () => {
    const forged = ["X-Gate-User", "X_Gate_User", "X-Gate-Role", "X-Forwarded-For", "X-Forwarded-Port", "Forwarded"];
    forged.push("X-Real-IP", "X-Original-URL", "X-Api-Key", "X_Api_Key", "Proxy-Authorization", "Keep-Alive", "X-Hop");
    const headers = { ...Object.fromEntries(forged.map((name) => [name, "forged"])), connection: "x-hop, x-gate-user" };
    const seen = (await app.send("/", { headers })).json();
    expect(JSON.stringify(seen)).not.toContain("forged");
    expect(seen.headers).toMatchObject({
      host: `127.0.0.1:${upstream.port}`,
      "x-api-key": STORED_KEY,
      "x-gate-user": "app",
      "x-forwarded-for": "127.0.0.1",
      "x-forwarded-host": `127.0.0.1:${gate.port}`,
    });
  });

  test("never the token, wherever the caller put it", async () => {
    const headers = { cookie: `a=1; t=${app.token}; b=2`, "x-copy": app.token };
    const { text, json } = await app.send(`/?a=1&access_token=${app.token}`, { headers });
    expect(text).not.toContain(app.token);
    expect([json().url, json().headers.cookie]).toEqual(["/?a=1", "a=1; b=2"]);
    expect((await app.send(`/${app.token}`)).status).toBe(400);
  });

  test("a stored user and password as Basic, a stored Host, and a stored cookie beside the caller's", async () => {
    const credentials = { username: "svc", password: "pw", headers: { Host: "wiki.internal", Cookie: "sid=stored" } };
    const wiki = await gate.addSite("wiki", upstream.port, { credentials });
    expect((await wiki.send("/", { headers: { cookie: "sid=mine; theme=dark" } })).json().headers).toMatchObject({
      authorization: `Basic ${btoa("svc:pw")}`,
      host: "wiki.internal",
      cookie: "sid=stored; theme=dark",
    });
  });

  test("the request, whatever address its line names", async () => {
    const other = await startUpstream();
    expect((await based.send(`http://127.0.0.1:${other.port}/a?b`)).json().url).toBe("/v1/a?b");
    expect(other.seen).toEqual([]);
  });

  test("over a pooled connection, which is replaced if the upstream has closed it", async () => {
    const [first, second] = [await app.send("/"), await app.send("/")];
    expect(second.json().peerPort).toBe(first.json().peerPort);
    for (let round = 0; round < 3; round++) expect((await app.send("/once")).text).toBe("fresh");
  });

  test("over a new connection, if the upstream said that it would not keep the last for long", async () => {
    const ports = [];
    for (let round = 0; round < 2; round++) ports.push((await app.send("/brief")).text);
    expect(ports[0]).not.toBe(ports[1]);
  });

  test("over a new connection, if the upstream spoke out of turn on the last", async () => {
    const first = await app.send("/port");
    await new Promise((written) => lastSocket.write("HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\n", written));
    // Through another pool, so that the connector has read what came before.
    await based.send("/");
    expect((await app.send("/port")).text).not.toBe(first.text);
  });

  test.each(["NTLM TlRMTVNTUAAD", "negotiate YIIC"])("never over a connection that %s logged in", async (login) => {
    const headers = { "x-gate-token": app.token, authorization: login };
    const theirs = await app.send("/port", { headers });
    expect(upstream.seen.at(-1).headers.authorization).toBe(login);
    expect((await app.send("/port")).text).not.toBe(theirs.text);
  });

  test("pipelined requests in their order", async () => {
    const reply = await app.rawExchange(
      `${app.head("POST /1 HTTP/1.1")}Content-Length: 2\r\n\r\nhi${app.head("GET /2 HTTP/1.1")}\r\n${app.head("GET /3 HTTP/1.0")}\r\n`,
    );
    expect(reply.match(/"url":"[^"]*"/g)).toEqual(['"url":"/1"', '"url":"/2"', '"url":"/3"']);
  });

  test("a GET's body with its framing, even if Connection names that", async () => {
    const body = "GET /hidden HTTP/1.1\r\nHost: a\r\n\r\n";
    const headers = { "content-length": body.length, connection: "content-length" };
    expect((await app.send("/", { headers, body })).json().body).toBe(body);
  });
});

describe("bodies", () => {
  test("stream both ways at once", async () => {
    const response = await app.fetch("/mirror", { method: "POST", body: new Blob([BLOB]).stream(), duplex: "half" });
    expect(sha256(Buffer.from(await response.arrayBuffer()))).toBe(sha256(BLOB));
  });

  test.runIf(needs("curl"))("wait for the upstream's 100 Continue, and stay unsent if it declines", async () => {
    const args = [
      "-T",
      tempFile("blob", BLOB),
      "-o",
      "/dev/null",
      "--expect100-timeout",
      "50",
      "-w",
      "%{http_code} %{size_upload}",
    ];
    expect((await app.curl("/mirror", ...args)).stdout).toBe(`200 ${BLOB.length}`);
    expect((await app.curl("/full", ...args)).stdout).toBe("507 0");
  });

  test.runIf(needs("curl"))("follow headers that keep their bytes beyond ASCII", async () => {
    for (const framing of ["Expect: 100-continue", "Transfer-Encoding: chunked"]) {
      const { headers, body } = JSON.parse((await app.curl("/", "-H", framing, "-H", "X-Name: é", "-d", "a")).stdout);
      expect([headers["x-name"], body]).toEqual(["\xc3\xa9", "a"]);
    }
  });

  test.runIf(needs("curl"))("arrive from a client that offers h2c", async () => {
    const { body, headers } = JSON.parse((await app.curl("/", "--http2", "-d", "a=1")).stdout);
    expect([body, headers.upgrade]).toEqual(["a=1", undefined]);
  });

  test("keep their length, file name and trailers", async () => {
    const expected = { "content-length": "2", "content-disposition": 'attachment; filename="\xc3\xa9.txt"' };
    expect((await app.send("/download")).headers).toMatchObject(expected);
    expect((await app.send("/download", { method: "HEAD" })).headers).toMatchObject(expected);
    expect((await app.send("/trailers")).trailers).toEqual({ "x-sum": "1" });
  });

  test("events arrive as they are sent, and a caller's leaving closes the upstream's stream", async () => {
    const stream = streamOf(await app.fetch("/events"));
    openStream.write("data: one\n\n");
    expect(await stream.until(/one\n\n/)).toBe("data: one\n\n");
    await stream.cancel();
    await until("the stream to close", () => upstream.seen.at(-1).closed);
  });
});

describe("addresses", () => {
  const replyWith = async (headers) =>
    (await based.send("/reply", { headers: { "x-reply": JSON.stringify(headers) } })).headers;

  test.each([
    ["http://UPSTREAM/v1/a?b#c", "http://GATE/a?b#c"],
    ["//UPSTREAM/v1", "http://GATE/"],
    ["http://GATE/v1/a", "http://GATE/a"],
    ["/v1/a", "/a"],
    ["/v1//other.example/", "/other.example/"],
    ["/v10/a", "/v10/a"],
    ["next", "next"],
    ["https://login.example/v1/a", "https://login.example/v1/a"],
    ["http://UPSTREAM@login.example/", "http://UPSTREAM@login.example/"],
  ])("a redirect to %s leads to %s", async (...pair) => {
    const [location, expected] = pair.map((text) =>
      text.replace("UPSTREAM", `127.0.0.1:${upstream.port}`).replace("GATE", `127.0.0.1:${gate.port}`),
    );
    expect((await replyWith({ location })).location).toBe(expected);
  });

  test("cookies, links and origins name the gateway", async () => {
    const own = `http://localhost:${upstream.port}`;
    expect(
      await replyWith({
        "set-cookie": ["a=1; Domain=127.0.0.1; Path=/v1/cart; HttpOnly", "b=2; Path=/v1", "c=3"],
        link: `<${own}/v1/items?page=2>; rel="next"`,
        refresh: `5; url=${own}/v1/done`,
        "access-control-allow-origin": own,
      }),
    ).toMatchObject({
      "set-cookie": ["a=1; Path=/cart; HttpOnly", "b=2; Path=/", "c=3"],
      link: `<${gate.url}/items?page=2>; rel="next"`,
      refresh: `5; url=${gate.url}/done`,
      "access-control-allow-origin": gate.url,
    });
  });

  test("a stored credential that the upstream renews stays with Gate", async () => {
    const credentials = { headers: { Cookie: "sid=stored", "Access-Token": "stored", "Api-Version": "2" } };
    const sliding = await gate.addSite("sliding", upstream.port, { credentials });
    const reply = {
      "set-cookie": ["sid=stored; Max-Age=60", "theme=dark"],
      "access-token": "next",
      "api-version": "2",
    };
    const { headers } = await sliding.send("/v1/reply", { headers: { "x-reply": JSON.stringify(reply) } });
    expect([headers["set-cookie"], headers["access-token"], headers["api-version"]]).toEqual([
      ["theme=dark"],
      undefined,
      "2",
    ]);
  });

  test("the gateway's origin becomes the upstream's, and another site's stays", async () => {
    const own = `http://127.0.0.1:${upstream.port}`;
    const seen = async (origin) =>
      (await based.send("/", { headers: { origin, referer: `${origin}/form` } })).json().headers;
    const mapped = await seen(gate.url);
    expect([mapped.origin, mapped.referer, mapped["x-forwarded-host"]]).toEqual([own, `${own}/v1/form`, undefined]);
    expect((await seen("https://other.example")).origin).toBe("https://other.example");
  });
});

describe("WebSocket", () => {
  const open = (user, path = "/") =>
    new WebSocket(gate.url.replace("http", "ws") + path, "chat", { headers: user.headers });

  test("carries its subprotocol, messages and close code, and is audited", async () => {
    const socket = open(app, "/chat");
    expect(JSON.parse((await once(socket, "message"))[0])).toMatchObject({
      "x-gate-user": "app",
      "x-api-key": STORED_KEY,
    });
    expect([socket.protocol, socket.extensions]).toEqual(["chat", "permessage-deflate"]);
    socket.send(BLOB, { compress: false });
    expect(sha256((await once(socket, "message"))[0])).toBe(sha256(BLOB));
    socket.send("bye");
    expect((await once(socket, "close"))[0]).toBe(4001);
    const event = await gate.api.findEvent({ q: "GET /chat" });
    expect([event.status, event.bytes > BLOB.length]).toEqual([101, true]);
  });

  test("a refused handshake's answer arrives whole", async () => {
    const [, response] = await once(open(app, "/closed"), "unexpected-response");
    expect([response.statusCode, Buffer.concat(await response.toArray()).length]).toEqual([409, 1e6]);
  });

  test("needs a write grant", async () => {
    const reader = await gate.addUser("reader", "app", { access: "read" });
    expect((await once(open(reader), "unexpected-response"))[1].statusCode).toBe(403);
  });

  test("ends when the grant is revoked, as does an event stream", async () => {
    const leaver = await gate.addUser("leaver", "app");
    const socket = open(leaver, "/revoked");
    await once(socket, "message");
    const stream = streamOf(await leaver.fetch("/events"));
    const ends = Promise.all([once(socket, "close"), expect(stream.until(/never/)).rejects.toThrow("terminated")]);
    await gate.api.apply("DELETE", `grants/${leaver.grantId}`);
    await ends;
    await until("the upstream's stream to close", () => upstream.seen.at(-1).closed);
    expect((await gate.api.findEvent({ q: "/revoked" })).error).toContain("no live grant");
  });
});

describe("an upstream that fails", () => {
  test("is a 502 with a reason that hides its address", async () => {
    const port = await freePort();
    const down = await gate.addSite("down", port);
    for (const [user, path, reason] of [
      [down, "/", "refused the connection"],
      [app, "/drop", "closed the connection"],
      [app, "/garbage", "valid HTTP"],
    ]) {
      const { status, json } = await user.send(path);
      expect([status, json().error.message]).toEqual([502, expect.stringContaining(reason)]);
      expect(json().error.message).not.toContain("127.0.0.1");
    }
    expect(await gate.api.findEvent({ identity: "down", kind: "request" })).toMatchObject({
      decision: "allow",
      status: 502,
    });
  });

  test("in mid-body cuts the caller's connection", async () => {
    await expect(app.fetch("/cut").then((response) => response.text())).rejects.toThrow();
  });
});

test("a shutdown lets a running request finish and ends streams, and nothing was logged as a fault", async () => {
  const stream = streamOf(await app.fetch("/events"));
  const { readable, writable } = new TransformStream();
  const writer = writable.getWriter();
  writer.write(Buffer.from("first "));
  const running = await app.fetch("/mirror", { method: "POST", body: readable, duplex: "half" });
  const stopped = gate.connector.stop();
  await expect(stream.until(/never/)).rejects.toThrow("terminated");
  await writer.write(Buffer.from("last"));
  await writer.close();
  expect(await running.text()).toBe("first last");
  const { code, output } = await stopped;
  expect(code).toBe(0);
  expect(output).not.toMatch(/internal error|Warning/);
});
