import { Agent } from "node:http";
import { callerAt, startHttpGate, startUpstream } from "@gate/testing/http.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";

const RULES = `
block(reason) := {"action": "block", "reason": reason}
pre_request := block("no admin") if startswith(input.http.path, "/admin")
else := block("no report") if input.http.path == "/report"
else := block("no debugging") if input.http.query.debug == "1"
else := block("no deleting") if input.http.method == "DELETE"
else := block(json.marshal(input.http)) if input.http.path == "/show/é"
else := {"action": "rewrite", "path": replace(input.http.path, "/old", "/new"), "headers": {"X-Team": "blue", "x-debug": null}} if startswith(input.http.path, "/old")
else := {"action": "rewrite", "path": "/admin"} if input.http.path == "/detour"
else := {"action": "rewrite", "headers": {"content-length": "0"}} if input.http.path == "/reframe"
post_request := block("no teapots") if input.http.status == 418`;

const MOODS = [200, 200, 404, 404, 418, 200];

let moodsShown = 0;
let gate, upstream, app, reader;
beforeAll(async () => {
  upstream = await startUpstream({
    "/hang": () => {},
    "/teapot": (_, response) => response.writeHead(418).end("tea"),
    "/moody": (_, response) => response.writeHead(MOODS[moodsShown++]).end("so"),
    "/stall": (_, response) => response.write("start"),
  });
  const timeouts = { header_timeout: "2s", response_timeout: "2s", idle_timeout: "2s" };
  gate = await startHttpGate({ http: { ...timeouts, allow_encoded_slashes: ["open"] } });
  app = await gate.addSite("app", upstream.port);
  reader = await gate.addUser("reader", "app", { access: "read" });
  await gate.api.addPolicy("rules", RULES);
});

test("one request, repeated on one connection, is judged and audited by what happened each time", async () => {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  const statuses = [];
  for (const _ of MOODS) statuses.push((await app.send("/moody", { agent })).status);
  agent.destroy();
  expect(statuses).toEqual([200, 200, 404, 404, 403, 200]);
  const events = await until("their events", async () => {
    const { events } = await gate.api.call("GET", "audit?kind=request");
    const own = events.filter(({ request }) => request === "GET /moody");
    return own.length === MOODS.length && own;
  });
  expect(events.map(({ status, decision }) => `${status} ${decision}`).sort()).toEqual(
    statuses.map((status) => `${status} ${status === 403 ? "block" : "allow"}`).sort(),
  );
});

describe("logging in", () => {
  const basic = (user, token) => `Basic ${btoa(`${user}:${token}`)}`;

  test("needs a token, also for a resource without credentials, and a refusal is audited", async () => {
    const open = await gate.addSite("open", upstream.port, { credentials: undefined });
    const { status, headers } = await callerAt(gate.url).send("/who?key=hunter22", { headers: { host: "open.gate" } });
    expect([status, headers["www-authenticate"]]).toEqual([401, expect.stringMatching(/Bearer.*Basic/)]);
    const event = await gate.api.findEvent({ kind: "auth", resource: "open" });
    expect(event).toMatchObject({ decision: "block", status: 401, request: "GET /who?key=[REDACTED]" });
    expect((await open.send("/group%2Fproject")).json().url).toBe("/group%2Fproject");
    expect((await open.send("/a%2F..%2Fadmin")).status).toBe(400);
  });

  test("takes X-Gate-Token beside the application's own Authorization", async () => {
    const headers = { "x-gate-token": app.token, authorization: "Bearer own" };
    expect((await callerAt(gate.url).send("/", { headers })).json().headers.authorization).toBe("Bearer own");
  });

  test("takes a browser's Basic password, but not for a write that another site began", async () => {
    const browser = callerAt(gate.url, { authorization: basic("app+app", app.token) });
    const post = (headers) => browser.send("/", { method: "POST", headers });
    expect((await post({ origin: gate.url })).json().headers).not.toHaveProperty("authorization");
    expect((await post({ origin: "https://other.example" })).status).toBe(403);
    expect((await post({ "sec-fetch-site": "same-site" })).status).toBe(403);
  });

  test("an unknown resource is a 404, and one without a grant a 403", async () => {
    expect((await app.send("/", { headers: { "x-gate-resource": "nothing" } })).status).toBe(404);
    expect((await app.send("/", { headers: { "x-gate-resource": "open" } })).status).toBe(403);
  });

  test("each request on a connection stands on its own token, and expiry stops the next", async () => {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const { token } = await gate.api.apply("POST", "identities/app/tokens", { ttl: "3s" });
    const brief = callerAt(gate.url, { authorization: `Bearer ${token}` });
    for (const [caller, name] of [
      [reader, "reader"],
      [brief, "app"],
    ]) {
      expect((await caller.send("/", { agent })).json().headers["x-gate-user"]).toBe(name);
    }
    await until("the token to expire", async () => (await brief.send("/", { agent })).status === 401);
    expect((await callerAt(gate.url).send("/", { agent })).status).toBe(401);
    agent.destroy();
  });

  test("a kept-alive connection follows a change of the resource", async () => {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const moving = await gate.addSite("moving", upstream.port);
    await moving.send("/", { agent });
    await gate.api.apply("PATCH", "resources/moving", { base_path: "/v2" });
    expect((await moving.send("/a", { agent })).json().url).toBe("/v2/a");
    agent.destroy();
  });
});

describe("policies", () => {
  test.each([
    ["/a/./../admin", 403],
    ["//admin", 403],
    ["/%61dmin", 403],
    ["/report;a=1", 403],
    ["/?debug=1&debug=0", 403],
    ["/?debug=0&%64ebug=1", 403],
    ["/?_method=delete", 403],
    ["/?.method=delete", 403],
    ["/detour", 403],
    ["/reframe", 403],
    ["/a/..;/admin", 400],
    ["/a%2f..%2fadmin", 400],
    ["/a/%2e%2e/admin", 400],
    ["/a\\..\\admin", 400],
    ["/%2561dmin", 400],
    ["/../admin", 400],
  ])("%s is a %i, and is not sent", async (path, status) => {
    const before = upstream.seen.length;
    expect((await app.send(path)).status).toBe(status);
    expect(upstream.seen).toHaveLength(before);
  });

  test.each([
    ["/admin/a", 403],
    ["http://elsewhere.example/x/../%61dmin", 403],
    ["report", 403],
    ["../admin", 400],
    ["/other", 200],
  ])("judge a MOVE to %s as that path too", async (destination, status) => {
    expect((await app.send("/a", { method: "MOVE", headers: { destination } })).status).toBe(status);
  });

  test("see the request decoded, without credentials", async () => {
    const headers = { cookie: "sid=1", "x-api-key": "k", "X-Tag": ["a", "b"] };
    const { error } = (await app.send("/show//%C3%A9?a=x+y", { headers })).json();
    expect(error.code).toBe("permission_denied");
    expect(JSON.parse(error.message)).toEqual({
      method: "GET",
      path: "/show/é",
      query: { a: "x y" },
      query_values: { a: ["x y"] },
      headers: { "x-tag": "a, b" },
      websocket: false,
    });
  });

  test("the path that was judged is sent, with the query as it was", async () => {
    expect((await app.send("/a//b/../%63%20d/?x=%2F&x=[]")).json().url).toBe("/a/c%20d/?x=%2F&x=[]");
  });

  test("rewrite the path and headers", async () => {
    const { url, headers } = (
      await app.send("/old/a%3Fb?c=1", { headers: { "x-debug": "1", "x-team": "red" } })
    ).json();
    expect([url, headers["x-team"], headers["x-debug"]]).toEqual(["/new/a%3Fb?c=1", "blue", undefined]);
    const event = await gate.api.findEvent({ decision: "rewrite" });
    expect(event.rewritten).toContain("GET /new/a%3Fb?c=1");
  });

  test("block an answer by its status", async () => {
    const { status, json } = await app.send("/teapot");
    expect([status, json().error.message]).toEqual([403, "no teapots"]);
  });

  test("a read grant allows no write, under any name, and nobody may TRACE", async () => {
    const statusOf = async (user, method, headers) => (await user.send("/", { method, headers })).status;
    expect(await Promise.all(["GET", "HEAD", "OPTIONS", "PUT"].map((method) => statusOf(reader, method)))).toEqual([
      200, 200, 200, 403,
    ]);
    expect(await statusOf(reader, "GET", { "x-http-method-override": "PUT" })).toBe(403);
    expect(await statusOf(app, "TRACE")).toBe(405);
  });
});

describe("bad requests", () => {
  test.each([
    ["a length and chunks", "Content-Length: 4\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n", 400],
    ["two lengths", "Content-Length: 1\r\nContent-Length: 2\r\n\r\nab", 400],
    ["a signed length", "Content-Length: +1\r\n\r\na", 400],
    ["another transfer coding", "Transfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n", 400],
    ["a space before a colon", "Transfer-Encoding : chunked\r\n\r\n0\r\n\r\n", 400],
    ["a folded line", "X-A: 1\r\n 2\r\n\r\n", 400],
    ["a bare line feed", "X-A: 1\nX-B: 2\r\n\r\n", 400],
    ["a bad chunk", "Transfer-Encoding: chunked\r\n\r\nzz\r\n", 400],
    ["two hosts", "Host: other\r\n\r\n", 400],
    ["two tokens", "Authorization: Bearer other\r\n\r\n", 400],
    ["too large a head", `X-A: ${"a".repeat(70_000)}\r\n\r\n`, 431],
  ])("%s gets a JSON error and a closed connection", async (_, rest, status) => {
    const reply = await app.rawExchange(app.head("POST / HTTP/1.1") + rest);
    expect(reply).toMatch(new RegExp(`^HTTP/1.1 ${status} [^]*\r\n\r\n{"error":{"code":"\\w+","message":".+"}}\n$`));
  });

  test("one that cannot be read is audited, and spares the whole one before it", async () => {
    const reply = await app.rawExchange(`${app.head("GET / HTTP/1.1")}\r\nNOT HTTP\r\n\r\n`);
    expect(reply.match(/^HTTP\/1.1 \d+/gm)).toEqual(["HTTP/1.1 200", "HTTP/1.1 400"]);
    await app.rawExchange("GET /hostless HTTP/1.1\r\n\r\n");
    expect(await gate.api.findEvent({ q: "/hostless" })).toMatchObject({ decision: "block", status: 400 });
  });

  test("a flood of pipelined requests closes its connection, and no other", async () => {
    const reply = await app.rawExchange(`${app.head("GET /hang HTTP/1.1")}\r\n`.repeat(200)).catch(() => "");
    expect(reply).toMatch(/^(HTTP\/1.1 429|$)/);
    expect((await app.send("/")).status).toBe(200);
  });

  test("CONNECT is refused, and a head of 60 KB is not", async () => {
    expect(await app.rawExchange(`${app.head(`CONNECT 127.0.0.1:${upstream.port} HTTP/1.1`)}\r\n`)).toMatch(
      /^HTTP\/1.1 405/,
    );
    expect((await app.send("/", { headers: { cookie: `a=${"b".repeat(60_000)}` } })).status).toBe(200);
  });

  test("whoever stands still is given up on", async () => {
    const [silent, head, body, answer, stream] = await Promise.all([
      app.rawExchange(""),
      app.rawExchange(app.head("GET / HTTP/1.1")),
      app.rawExchange(`${app.head("POST / HTTP/1.1")}Content-Length: 9\r\n\r\nhalf`),
      app.send("/hang"),
      app.send("/stall").catch((error) => error.code),
    ]);
    expect([silent, head, body].map((reply) => reply.slice(9, 12))).toEqual(["408", "408", "408"]);
    expect([answer.status, answer.json().error.code, stream]).toEqual([504, "deadline_exceeded", "ECONNRESET"]);
  });
});

test("a request is audited with its status, bytes and time, and without credentials", async () => {
  const headers = { cookie: "sid=hunter22", "x-secret": "hunter22" };
  const { text } = await app.send("/audited?page=2&apiKey=hunter22&next=%2Fa%3Ftoken%3Dhunter22", { headers });
  const event = await gate.api.findEvent({ q: "/audited" });
  const request = "GET /audited?page=2&apiKey=[REDACTED]&next=[REDACTED]";
  expect(event).toMatchObject({ identity: "app", resource: "app", protocol: "http", request, status: 200 });
  expect([Number(event.bytes), event.duration_ms > 0]).toEqual([text.length, true]);
  const everything = JSON.stringify(await gate.api.call("GET", "audit?page_size=1000")) + gate.connector.program.output;
  expect(everything).not.toMatch(new RegExp(`hunter22|${app.token}|internal error`));
});
