import { once } from "node:events";
import { startHttpGate, startUpstream } from "@gate/testing/http.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";

const PLAIN = '{"n": 1.10, "\\u0073sn": "7731"}';
const MASKED = '{"n": 1.10, "\\u0073sn": "[REDACTED]"}';

let gate, user, server;
beforeAll(async () => {
  const upstream = await startUpstream({
    "/socket.io/": (_, response) =>
      response.writeHead(200, { "content-type": "text/plain; charset=UTF-8" }).end(`2\x1e42["row",${PLAIN}]`),
  });
  server = new WebSocketServer({ server: upstream.server, perMessageDeflate: true });
  server.on("headers", (headers, { url }) => {
    if (url === "/insists") headers.push("Sec-WebSocket-Extensions: permessage-deflate");
  });
  gate = await startHttpGate();
  user = await gate.addSite("chat", upstream.port);
  await gate.api.addPolicy("pii", maskRule("ssn"));
});

const maskRule = (column) =>
  `post_request := {"action": "mask", "masks": [{"column": "${column}", "strategy": "redact"}]}`;
const dial = (path) => new WebSocket(gate.url.replace("http", "ws") + path, { headers: user.headers });

async function connect(path = "/") {
  const caller = dial(path);
  const received = [];
  caller.on("message", (data) => received.push(String(data)));
  const [[peer, { socket: wire }]] = await Promise.all([once(server, "connection"), once(caller, "open")]);
  return { caller, peer, wire, received };
}

test("JSON is masked in every kind of message, and the event names the mask", async () => {
  const { caller, peer, received } = await connect("/kinds");
  const messages = (json) => [
    json,
    "",
    "[hello]",
    '"a {text"',
    `42/admin,["row",${json}]`,
    `MESSAGE\ndestination:/rows\n\n${json}\0`,
    `${json}\x1e${json}\x1e`,
    ...[10, 50_000].map((count) => `[${Array(count).fill(json)}]`),
  ];
  for (const message of messages(PLAIN)) peer.send(message);
  peer.send(Buffer.from(PLAIN));
  peer.close(4001, "done");
  expect((await once(caller, "close")).map(String)).toEqual(["4001", "done"]);
  expect(received.join("|") === [...messages(MASKED), MASKED].join("|")).toBe(true);
  expect(await gate.api.findEvent({ q: "/kinds" })).toMatchObject({ status: 101, masked: ["ssn"] });
});

test("fragments are joined, with pings between them, and the caller's messages stay as they are", async () => {
  const { caller, peer, received } = await connect();
  for (const character of PLAIN) {
    peer.send(character, { fin: false });
    peer.ping("there?");
    await once(peer, "pong");
  }
  peer.send("", { fin: true });
  await once(caller, "message");
  expect(received).toEqual([MASKED]);
  caller.send(PLAIN);
  expect(String((await once(peer, "message"))[0])).toBe(PLAIN);
  caller.terminate();
  await once(peer, "close");
});

test("a caller that does not read holds the upstream back, and then gets everything", async () => {
  const { caller, peer, received } = await connect();
  caller.pause();
  for (let count = 0; count < 40; count++) peer.send("a".repeat(1e6));
  await user.send("/");
  expect(peer.bufferedAmount).toBeGreaterThan(0);
  caller.resume();
  await until("every message", () => received.length === 40);
  caller.close();
});

test.each([
  ["broken", ({ peer }) => peer.send("{ssn: 7731}")],
  ["split", ({ peer }) => ['{"ssn":', '"7731"}'].map((part) => peer.send(part))],
  ["binary", ({ peer }) => peer.send(Buffer.from("\x81\xa3ssn\xa47731", "latin1"))],
  ["long", ({ peer }) => peer.send("a".repeat(9e6))],
  ["compressed", ({ wire }) => wire.write(Buffer.from("\xc1\x047731", "latin1"))],
  ["unbegun", ({ wire }) => wire.write(Buffer.from("\x80\x047731", "latin1"))],
])("a %s message closes the socket with a reason", async (name, send) => {
  const link = await connect(`/${name}`);
  link.peer.send("before");
  send(link);
  const [code, reason] = await once(link.caller, "close");
  expect([code, String(reason), link.received]).toEqual([1008, expect.stringContaining("cannot mask"), ["before"]]);
  expect((await gate.api.findEvent({ q: `/${name}` })).error).toContain("cannot mask");
});

test("an upstream that insists on compression is a 502", async () => {
  expect((await once(dial("/insists"), "unexpected-response"))[1].statusCode).toBe(502);
});

test("Socket.IO's long polling is masked as its WebSocket is", async () => {
  expect((await user.send("/socket.io/?EIO=4&transport=polling")).text).toBe(`2\x1e42["row",${MASKED}]`);
  expect((await user.send("/socket.io/?EIO=4&transport=polling&j=0")).status).toBe(502);
});

test("a new mask ends the socket before more passes", async () => {
  const { caller, peer, received } = await connect();
  await gate.api.addPolicy("more", maskRule("n"));
  peer.send(PLAIN);
  await once(caller, "close");
  expect(received).toEqual([]);
  expect(gate.connector.program.output).not.toMatch(/internal error|Warning/);
});
