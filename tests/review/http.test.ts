import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { startHttpGate, startUpstream } from "@gate/testing/http.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";
import { reviewerAt, reviewIf, settled } from "./reviewer.ts";

let gate, upstream, app, reviewer;
beforeAll(async () => {
  upstream = await startUpstream({ "/hang": () => {} });
  upstream.server.on("upgrade", (_, socket) =>
    socket.end("HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n"),
  );
  gate = await startHttpGate();
  app = await gate.addSite("app", upstream.port);
  await gate.api.addPolicy("four-eyes", reviewIf('startswith(input.http.path, "/held")'));
  await gate.api.addPolicy(
    "move",
    'pre_request := {"action": "rewrite", "path": "/held/new"} if input.http.path == "/old"',
  );
  reviewer = reviewerAt(gate.api);
});

const reached = (path: string) => upstream.seen.some(({ url }) => url.startsWith(path));

test("the reviewer sees the request that will be sent, with its body and without its secrets", async () => {
  const body = '{"amount": 5, "password": "hunter22"}';
  const pending = app.send("/old?token=hunter23", { method: "POST", body, headers: { cookie: "sid=hunter24" } });
  const { request: shown } = await reviewer.held("/held/new");
  expect(shown).toMatch(/^POST \/held\/new\?token=\[REDACTED\]\n.*\n\n\{"amount": 5, "password": "\[REDACTED\]"\}$/s);
  expect(shown).not.toMatch(/hunter/);
  expect(reached("/held/new")).toBe(false);
  await reviewer.approve("/held/new");
  expect((await pending).json()).toMatchObject({ url: "/held/new?token=hunter23", body });
  expect(await gate.api.findEvent({ q: "/old" })).toMatchObject({
    decision: "rewrite",
    reason: expect.stringMatching(/^approved by/),
  });
});

test("curl hears the id in an interim response, and other clients only if they ask", async () => {
  const curl = app.curl(
    "/held/curl",
    "-i",
    "-H",
    "Expect: 100-continue",
    "-H",
    "Transfer-Encoding: chunked",
    "-d",
    "a=1&pin=4711",
  );
  const { id, request: shown } = await reviewer.approve("/held/curl");
  expect(shown).toMatch(/\n\na=1&pin=\[REDACTED\]$/);
  expect((await curl).stdout).toMatch(
    new RegExp(`102 Processing\r\nX-Gate-Review: ${id}\r\n.* 200 OK.*"body":"a=1&pin=4711"`, "s"),
  );

  for (const [header, start] of [
    ["Accept: */*", "HTTP/1.1 403"],
    ["Prefer: processing", "HTTP/1.1 102"],
  ]) {
    const reply = app.rawExchange(`${app.head("GET /held/raw HTTP/1.1")}${header}\r\nConnection: close\r\n\r\n`);
    const denied = await reviewer.deny("/held/raw");
    expect(await reply).toMatch(new RegExp(`^${start}.*${denied.id}`, "s"));
  }
  expect(reached("/held/raw")).toBe(false);
});

test("a body that cannot be shown is said to be so, and one too large to keep is refused", async () => {
  const long = app.send("/held/long", { method: "PUT", body: "x".repeat(1_000_000) });
  expect((await reviewer.approve("/held/long")).request).toMatch(/x\n\[and 983616 more bytes, not shown\]$/);
  expect((await long).json().body).toHaveLength(1_000_000);

  for (const headers of [{}, { "transfer-encoding": "chunked" }]) {
    const { status } = await app.send("/held/huge", {
      method: "PUT",
      body: Buffer.alloc(9 << 20),
      headers: { ...headers, connection: "keep-alive" },
    });
    expect(status).toBe(413);
  }
  expect(await reviewer.all("/held/huge")).toEqual([]);
});

test("a WebSocket opens once approved, and hanging up withdraws a request of either kind", async () => {
  const upgrade = "Connection: Upgrade\r\nUpgrade: websocket\r\n";
  const open = (path, more) => {
    const socket = connect(gate.port, "127.0.0.1");
    socket.write(`${app.head(`GET ${path} HTTP/1.1`)}${more}\r\n`);
    return socket;
  };
  const socket = open("/held/socket", upgrade);
  await reviewer.approve("/held/socket (opens a WebSocket)");
  expect(String(await once(socket, "data"))).toMatch(/^HTTP\/1.1 101/);
  socket.destroy();

  for (const [path, more] of [
    ["/held/left-1", ""],
    ["/held/left-2", upgrade],
  ]) {
    const leaving = open(path, more);
    const held = await reviewer.held(path);
    leaving.destroy();
    await reviewer.withdrawn(held);
    expect((await gate.api.findEvent({ q: path })).decision).toBe("block");
  }
});

test("one user can have only so many requests waiting", async () => {
  const { headers } = await gate.addUser("eager", "app");
  const all = Array.from({ length: 51 }, () =>
    request(`${gate.url}/held/many`, { headers, agent: false })
      .on("error", () => {})
      .end(),
  );
  const [first] = await Promise.race(all.map((one) => settled(once(one, "response"))));
  expect([first.statusCode, String(await first.toArray())]).toEqual([503, expect.stringMatching(/too much waiting/)]);
  for (const one of all) one.destroy();
});

test("revocation ends a wait, and a request that the upstream is working on", async () => {
  const user = await gate.addUser("leaving", "app");
  const replies = [user.send("/held/revoked"), user.send("/hang")];
  const held = await reviewer.held("/held/revoked");
  const running = await until("the request to arrive", () => upstream.seen.find(({ url }) => url === "/hang"));
  await gate.api.call("DELETE", `grants/${user.grantId}`);
  for (const reply of replies) expect((await reply).status).toBe(403);
  await until("the upstream's request to end", () => running.closed);
  await reviewer.withdrawn(held);
});
