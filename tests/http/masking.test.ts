import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { startHttpGate, startUpstream, streamOf } from "@gate/testing/http.ts";
import { beforeAll, describe, expect, test } from "vitest";

const PLAIN = '{ "z": 12345678901234567890, "a": 1.10, "\\u0073sn": "7731", "card": {"number": 7731}, "number": 1 }';
const MASKED =
  '{ "z": 12345678901234567890, "a": 1.10, "\\u0073sn": "[REDACTED]", "card": {"number": null}, "number": 1 }';
const JSON_TYPE = { "content-type": "application/json" };
const RULES = `
post_request := {"action": "mask", "masks": [{"column": "ssn", "strategy": "redact"}, {"column": "card.number", "strategy": "hash"}]} if input.user.name == "masked"
post_request := {"action": "mask", "masks": [{"column": "ssn", "strategy": "redact"}]} if { input.user.name == "late"; input.http.status in {200, 404} }`;

let gate, masked, late, next, openStream;
beforeAll(async () => {
  const upstream = await startUpstream({
    "/": (_, response) => response.writeHead(next.status, next.headers).end(next.body),
    "/stream": ({ headers }, response) => {
      openStream = response.writeHead(200, { "content-type": headers["x-type"] });
      response.write(headers["x-type"].includes("event") ? ": hello\n" : "{}\n");
    },
    "/silent": (_, response) => response.writeHead(200, JSON_TYPE).flushHeaders(),
    "/negotiated": ({ headers: { accept, "x-status": status = 200 } }, response) =>
      accept.includes("text/html")
        ? response.writeHead(Number(status), { "content-type": "text/html" }).end("<p>7731</p>")
        : response.writeHead(Number(status), JSON_TYPE).end(PLAIN),
  });
  gate = await startHttpGate({ http: { max_decompressed_bytes: 4_000_000, pass_types: ["application/pdf"] } });
  masked = await gate.addSite("masked", upstream.port);
  late = await gate.addUser("late", "masked");
  await gate.api.addPolicy("pii", RULES);
});

function answer(body, headers = {}, { status = 200, user = masked, path = "/", ...options } = {}) {
  next = { status, headers: { ...JSON_TYPE, ...headers }, body };
  return user.send(path, options);
}

describe("JSON is masked, and every other byte kept", () => {
  test.each([
    ["identity", (text) => text],
    ["gzip", gzipSync],
    ["deflate", deflateSync],
    ["Deflate", deflateRawSync],
    ["br", brotliCompressSync],
    ["gzip, br", (text) => brotliCompressSync(gzipSync(text))],
  ])("under %s", async (coding, compress) => {
    const { text, headers } = await answer(compress(PLAIN), { "content-encoding": coding, etag: '"7731"' });
    expect(text).toBe(MASKED);
    expect(headers["cache-control"]).toBe("no-store");
    expect([headers.etag, headers["content-encoding"]]).toEqual([undefined, undefined]);
  });

  test.each([
    "application/problem+json",
    "Application/JSON; charset=UTF-8",
    "application/x-ndjson",
    "text/plain",
    "text/html",
    "text/javascript",
    "application/octet-stream",
    "",
  ])("as %j", async (type) =>
    expect((await answer(`\n${PLAIN}\n${PLAIN}`, { "content-type": type })).text).toBe(`\n${MASKED}\n${MASKED}`),
  );

  test.each([
    ["application/json", (json) => `)]}'\n${json}`],
    ["application/json", (json) => `)]}',\n${json}`],
    ["text/plain", (json) => `[1, true]\n[${json}]`],
    ["text/plain", (json) => `data: ${json}\n\n`],
  ])("as %s, behind a start that is no object", async (type, frame) => {
    expect((await answer(frame(PLAIN), { "content-type": type })).text).toBe(frame(MASKED));
  });

  test("in a long body, and the audit event names the masks", async () => {
    const list = (item) => `[${Array(20_000).fill(item)}]`;
    const { text } = await answer(gzipSync(list(PLAIN)), { "content-encoding": "gzip" }, { path: "/?long" });
    expect(text === list(MASKED)).toBe(true);
    const event = await gate.api.findEvent({ q: "?long" });
    expect([event.masked, Number(event.bytes)]).toEqual([["ssn", "card.number"], text.length]);
  });

  test.each([
    ["text/event-stream", (json) => `id: 1\ndata: ${json}\n\ndata: [DONE]\n\n`],
    ["application/x-ndjson", (json) => `${json}\n`],
  ])("in %s, as it is sent", async (type, frame) => {
    const stream = streamOf(await masked.fetch("/stream", { headers: { "x-type": type } }));
    openStream.write(frame(PLAIN));
    expect(await stream.until(/DONE]\n\n|^{}\n.*\n/)).toContain(frame(MASKED));
    await stream.cancel();
  });

  test("by the status, where a policy reads that", async () => {
    expect((await answer(PLAIN, {}, { user: late, status: 404 })).text).toContain("[REDACTED]");
    expect((await answer(PLAIN, {}, { user: late, status: 500 })).text).toBe(PLAIN);
    expect((await answer('"7731"', { "content-range": "bytes 5-10/99" }, { user: late, status: 206 })).status).toBe(
      502,
    );
  });
});

describe("what cannot be read is refused", () => {
  test.each([
    ["broken JSON", '{"a": 1, ssn: "7731"}', {}],
    ["JSON that stops short", '{"ssn": "7731', {}],
    ["deep JSON", "[".repeat(1001), {}],
    ["UTF-16", Buffer.from(PLAIN, "utf16le"), {}],
    ["UTF-16 as text", Buffer.from(`\ufeff${PLAIN}`, "utf16le"), { "content-type": "text/plain" }],
    ["CSV", "ssn\n7731\n", { "content-type": "text/csv" }],
    ["XML", "<ssn>7731</ssn>", { "content-type": "application/xml" }],
    ["two types", PLAIN, { "content-type": ["image/png", "application/json"] }],
    ["two types on a line", PLAIN, { "content-type": "image/png;a=b, application/json" }],
    ["JSON behind a loop", `for (;;);${PLAIN}`, { "content-type": "text/javascript" }],
    ["an unknown coding", PLAIN, { "content-encoding": "zstd" }],
    ["broken gzip", gzipSync(PLAIN).subarray(0, 30), { "content-encoding": "gzip" }],
  ])("%s", async (_, body, headers) => {
    const { status, json } = await answer(body, headers);
    expect([status, json().error.message]).toEqual([502, expect.stringMatching(/^Gate cannot mask(?!.*7731)/)]);
  });

  test("a body past the decompressed size is cut off, and audited", async () => {
    await expect(
      answer(gzipSync(" ".repeat(5e6)), { "content-encoding": "gzip" }, { path: "/?huge" }),
    ).rejects.toThrow();
    expect((await gate.api.findEvent({ q: "?huge" })).error).toContain("over 4000000 bytes");
  });

  test.each([
    ["text/javascript", "f"],
    ["text/html", "f"],
    ["text/html", "<f"],
    ["text/plain", "f"],
  ])("JSONP as %s, for %s", async (type, name) => {
    const path = `/?callback=${encodeURIComponent(name)}`;
    expect((await answer(`${name}(${PLAIN})`, { "content-type": type }, { path })).status).toBe(502);
  });
});

test.each([
  ["text/html", "/?callbackUrl=%2Fhome"],
  ["text/html; charset=Shift_JIS", "/"],
])("%s at %s is not taken for data", async (type, path) => {
  expect((await answer("<p>page</p>", { "content-type": type }, { path })).text).toBe("<p>page</p>");
});

test.each(["[INFO] started", "[2024-05-01 10:00:00] started", "da", "id: 4\nname: a\n"])(
  "the text %j passes",
  async (text) => {
    expect((await answer(text, { "content-type": "text/plain" })).text).toBe(text);
  },
);

test("a type that the caller chose does not pass", async () => {
  const [headers, path] = [{ "content-type": "image/png" }, "/?response-content-type=image/png"];
  expect((await answer(PLAIN, headers, { path })).text).toBe(MASKED);
  expect((await answer("ssn\n7731", headers, { path })).status).toBe(502);
});

test("the head of a stream that has nothing to say yet arrives", async () => {
  const response = await masked.fetch("/silent", { signal: AbortSignal.timeout(20_000) });
  expect(response.status).toBe(200);
  await response.body.cancel();
});

test("a mask for one status alone is not dodged with Accept", async () => {
  const user = await gate.addUser("creator", "masked");
  const rule = RULES.replace(
    'input.user.name == "masked"',
    '{ input.user.name == "creator"; input.http.status == 201 }',
  );
  await gate.api.addPolicy("created", rule);
  const headers = { accept: "text/html", "x-status": "201" };
  expect((await user.send("/negotiated", { headers })).text).toBe(MASKED);
  expect((await user.send("/negotiated", { headers, method: "POST" })).status).toBe(502);
});

test("a caller that asks for JSON alone is passed on as it asked", async () => {
  const accept = "application/json;api-version=7.1-preview;odata.metadata=none, application/json";
  expect((await masked.send("/echo", { headers: { accept } })).json().headers.accept).toBe(accept);
});

test.each(["text/html", "text/plain", "text/css", "text/javascript", "image/png", "application/pdf"])(
  "%s passes",
  async (type) => {
    expect(await answer("<p>page</p>", { "content-type": type })).toMatchObject({ status: 200, text: "<p>page</p>" });
  },
);

test("answers without a body pass", async () => {
  expect((await answer("", { "content-encoding": "gzip" }, { status: 201 })).status).toBe(201);
  expect((await answer("", {}, { status: 204 })).status).toBe(204);
  const { status, headers } = await answer(PLAIN, { "content-length": PLAIN.length }, { method: "HEAD" });
  expect([status, headers["content-length"]]).toEqual([200, undefined]);
});

test("a caller cannot ask for a form that would pass", async () => {
  expect((await masked.send("/negotiated", { headers: { accept: "text/html" } })).text).toBe(MASKED);
  const headers = {
    accept: "application/vnd.api+json;v=2;q=0, text/csv",
    "accept-encoding": "zstd, br",
    "if-none-match": "*",
  };
  const seen = (await masked.send("/echo", { headers })).json().headers;
  expect([seen.accept, seen["accept-encoding"], seen["if-none-match"]]).toEqual([
    "application/vnd.api+json;v=2, application/json;q=0.9, */*;q=0.1",
    "br",
    undefined,
  ]);
});

test("a mask on the caller's path survives a rewrite", async () => {
  const user = await gate.addUser("rerouted", "masked");
  await gate.api.addPolicy(
    "reroute",
    `pre_request := {"action": "rewrite", "path": "/"} if input.http.path == "/people"
    post_request := {"action": "mask", "masks": [{"column": "ssn", "strategy": "redact"}]} if input.http.path == "/people"`,
  );
  expect((await answer(PLAIN, {}, { user, path: "/people" })).json().ssn).toBe("[REDACTED]");
});

test("a stream outlives an unrelated change, and ends before it passes what a new mask covers", async () => {
  const early = await gate.addUser("early", "masked");
  const stream = streamOf(await early.fetch("/stream", { headers: { "x-type": "text/event-stream" } }));
  await gate.api.apply("POST", "groups", { name: "unrelated" });
  openStream.write("data: still here\n\n");
  await stream.until(/still here/);
  await gate.api.addPolicy("more", RULES.replace('"masked"', '"early"'));
  openStream.write(`data: ${PLAIN}\n\n`);
  await expect(stream.until(/7731/)).rejects.toThrow("terminated");
});
