import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { issueCertificate } from "@gate/testing/certificates.ts";
import { tempFile } from "@gate/testing/cleanup.ts";
import { callerAt, STORED_KEY, startHttpGate, startUpstream } from "@gate/testing/http.ts";
import { startNginx } from "@gate/testing/http-nginx.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { stdoutOf } from "@gate/testing/processes.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";

const PEOPLE = JSON.stringify(Array.from({ length: 500 }, (_, id) => ({ id, ssn: `x7731-${id}` })));
const MASKED = PEOPLE.replace(/x7731-\d+/g, "[REDACTED]");

describe.runIf(needs("nginx", "curl", "openssl"))("nginx behind Gate, with TLS on both sides", () => {
  let gate, nginx, port, certificate, site, masked;
  const curl = (user, path, ...args) => stdoutOf(user.curl(path, "--cacert", certificate.caFile, ...args));
  const statusOf = (user, path, ...args) => curl(user, path, "-o", "/dev/null", "-w", "%{http_code}", ...args);
  const etagOf = (path) => curl(site, path, "-o", "/dev/null", "-w", "%header{etag}");

  beforeAll(async () => {
    certificate = await issueCertificate("DNS:site.localhost,IP:127.0.0.1");
    const { certFile, keyFile, ca } = certificate;
    const chat = await startUpstream();
    new WebSocketServer({ server: chat.server }).on("connection", (peer) =>
      peer.on("message", (data) => peer.send(data)),
    );
    port = await freePort();
    const server = `server {
      listen 127.0.0.1:${port} ssl; ssl_certificate ${certFile}; ssl_certificate_key ${keyFile};
      root www; gzip on; gzip_types application/json; gzip_proxied any; client_max_body_size 5m; dav_methods PUT MOVE;
      types { application/json json; video/mp4 mp4; text/html html; }
      if ($http_x_api_key != "${STORED_KEY}") { return 401; }
      location /app/chat {
        proxy_pass http://127.0.0.1:${chat.port}; proxy_http_version 1.1;
        proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection upgrade;
      }
    }`;
    const files = {
      "www/app/people.json": PEOPLE,
      "www/app/clip.mp4": "0123456789",
      "www/app/docs/index.html": "<h1>Docs</h1>",
    };
    nginx = await startNginx(port, server, files);
    gate = await startHttpGate({ tls: { enabled: true, cert_file: certFile, key_file: keyFile } });
    site = await gate.addSite("site", port, { base_path: "/app", tls: { mode: "verify-full", ca } });
    masked = await gate.addUser("masked", "site");
    const rule =
      'post_request := {"action": "mask", "masks": [{"column": "ssn", "strategy": "redact"}]} if input.user.name == "masked"';
    await gate.api.addPolicy("pii", rule);
  });

  test("compression, ranges and validators work where no mask applies", async () => {
    expect(await curl(site, "/people.json", "--compressed", "-w", "%header{content-encoding}")).toBe(`${PEOPLE}gzip`);
    expect(await curl(site, "/people.json", "-r", "2-5")).toBe(PEOPLE.slice(2, 6));
    expect(await statusOf(site, "/people.json", "-H", `If-None-Match: ${await etagOf("/people.json")}`)).toBe("304");
  });

  test("none of them gets around a mask, and a video still comes in ranges", async () => {
    const etag = await etagOf("/people.json");
    for (const args of [
      ["--compressed"],
      ["-r", "16-22"],
      ["-r", "0-1,16-22"],
      ["-r", "999999-"],
      ["-H", `If-None-Match: ${etag}`],
    ]) {
      expect(await curl(masked, "/people.json", ...args)).toBe(MASKED);
    }
    expect(await curl(masked, "/clip.mp4", "-r", "2-4", "-w", " %{http_code}")).toBe("234 206");
  });

  test("its redirect to a folder is followed through the gateway", async () => {
    expect(await curl(site, "/docs", "-L", "-w", " %{url_effective}")).toBe(`<h1>Docs</h1> ${gate.url}/docs/`);
  });

  test("WebDAV stays under the base path, and nginx's early 413 arrives", async () => {
    const text = "a".repeat(3e6);
    expect(await statusOf(site, "/new.txt", "-T", tempFile("new.txt", text))).toBe("201");
    expect(await statusOf(site, "/new.txt", "-X", "MOVE", "-H", "Destination: /../out.txt")).toBe("400");
    expect(await statusOf(site, "/new.txt", "-X", "MOVE", "-H", `Destination: ${gate.url}/moved.txt`)).toBe("204");
    expect(readFileSync(join(nginx.folder, "www/app/moved.txt"), "utf8") === text).toBe(true);
    await curl(site, "/moved.txt", "-X", "MOVE", "-H", `Destination: https://127.0.0.1:${port}/out.txt`);
    expect(["www/out.txt", "www/app/out.txt"].map((path) => existsSync(join(nginx.folder, path)))).toEqual([
      false,
      true,
    ]);
    const large = tempFile("large.txt", text.repeat(4));
    for (const wait of ["100-continue", ""])
      expect(await statusOf(site, "/large.txt", "-T", large, "-H", `Expect: ${wait}`)).toBe("413");
  });

  test("a WebSocket finds its resource by the TLS server name", async () => {
    const other = await gate.addSite("other", port);
    await gate.api.apply("POST", "grants", { identity: "other", resource: "site", access: "write" });
    const options = {
      ca: certificate.ca,
      servername: "site.localhost",
      headers: { authorization: other.headers.authorization },
    };
    const socket = new WebSocket(`wss://127.0.0.1:${gate.port}/chat`, options);
    await once(socket, "open");
    socket.send("hello");
    expect(String((await once(socket, "message"))[0])).toBe("hello");
    socket.close();
    const unnamed = callerAt(gate.url, options.headers);
    expect(await curl(unnamed, "/")).toContain("send X-Gate-Resource, with one of");
  });

  test("a certificate is checked as the mode says", async () => {
    const strict = await gate.addSite("strict", port, { tls: { mode: "verify-full" } });
    expect(await curl(strict, "/app/docs/", "-w", "%{http_code}")).toMatch(/cannot set up TLS.*\n502/);
    const lax = await gate.addSite("lax", port, { tls: { mode: "require" } });
    expect(await statusOf(lax, "/app/docs/")).toBe("200");
  });

  test("a caller without TLS is told to use it", async () => {
    const { status, text } = await callerAt(`http://127.0.0.1:${gate.port}`, site.headers).send("/");
    expect([status, text]).toEqual([400, expect.stringContaining("requires TLS")]);
  });

  test("a token that reaches the Data API without TLS is refused, and audited", async () => {
    const credentials = { username: "unused", password: "unused" };
    const database = { name: "db", protocol: "postgres", host: "127.0.0.1", port, database: "db", credentials };
    await gate.api.apply("POST", "resources", database);
    const { name, token } = await gate.api.addIdentity("in-the-clear");
    const headers = { authorization: `Bearer ${token}`, "x-gate-resource": "db" };
    const { status, text } = await callerAt(`http://127.0.0.1:${gate.port}`, headers).send("/openapi.json");
    expect([status, text]).toEqual([400, expect.stringContaining("requires TLS")]);
    expect((await gate.api.findEvent({ kind: "auth", identity: name })).reason).toContain("requires TLS");
  });
});
