import { once } from "node:events";
import { connect } from "node:net";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { needs } from "@gate/testing/needs";
import { status } from "@grpc/grpc-js";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { grpcClient, postgresResource, ROOT_KEY, registerConnector, runControl } from "./control.ts";

const SECRET = "hunter2-secret";
const resource = (fields) => ["resources", postgresResource("r", fields)];
const identity = (fields) => ["identities", { name: "i", ...fields }];
const grant = (fields) => ["grants", { identity: "ann", resource: "shop", ...fields }];
const nested = (depth) => JSON.parse(`${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`);

describe.runIf(needs("postgresql"))("bad input to control", () => {
  let control;
  beforeAll(async () => {
    control = await runControl();
    await control.api.call("POST", "identities", { name: "ann" });
    await control.api.call("POST", "resources", postgresResource("shop"));
  });
  const post = (path, body) =>
    fetch(`${control.url}/api/v1/${path}`, { method: "POST", headers: { authorization: `Bearer ${ROOT_KEY}` }, body });

  test.each([
    ["name", resource({ name: undefined })],
    ["name", resource({ name: "a+b" })],
    ["name", resource({ name: "a/b" })],
    ["name", resource({ name: ".." })],
    ["name", resource({ name: "a\n" })],
    ["name", resource({ name: "123e4567-e89b-12d3-a456-426614174000" })],
    ["protocol", resource({ protocol: SECRET })],
    ["host", resource({ host: `postgres://app:${SECRET}@db` })],
    ["port", resource({ port: 0 })],
    ["port", resource({ port: 65536 })],
    ["port", resource({ port: "5432" })],
    ["port", resource({ port: 1.5 })],
    ["database", resource({ database: "a\0b" })],
    ["environment", resource({ environment: "\ud800" })],
    ["environment", resource({ environment: "x".repeat(1025) })],
    ["labels.tier", resource({ labels: { tier: 1 } })],
    ["labels", resource({ labels: JSON.parse('{"__proto__": "x"}') })],
    ["pasword", resource({ pasword: SECRET })],
    ["credentials", resource({ credentials: SECRET })],
    ["credentials.pass", resource({ credentials: { pass: SECRET } })],
    ["credentials.password", resource({ credentials: { username: "u", password: [SECRET] } })],
    ["credentials.username", resource({ credentials: { password: SECRET } })],
    ["credentials.private_key", resource({ credentials: { username: "u", private_key: SECRET } })],
    ["credentials.headers", resource({ protocol: "http", credentials: { headers: { a: `${SECRET}\r\nb: c` } } })],
    ["tls.mode", resource({ tls: { mode: "yes" } })],
    ["tls.ca", resource({ tls: { mode: "verify-ca", ca: SECRET } })],
    ["tls.ca", resource({ tls: { mode: "verify-ca", ca: "-----BEGIN CERTIFICATE-----" } })],
    ["base_path", resource({ base_path: "/api" })],
    ...["api", "/a/../b", "/a/%2e%2E", "/a//b", "/a?b", "/a b", "/a%0d"].map((path) => [
      "base_path",
      resource({ protocol: "http", base_path: path }),
    ]),
    ["host_key", resource({ host_key: `-----BEGIN OPENSSH PRIVATE KEY-----\n${SECRET}` })],
    ["role", identity({ role: "" })],
    ["ttl", ["identities/ann/tokens", { ttl: "" }]],
    ["email", identity({ email: "nobody" })],
    ["role", identity({ role: "root" })],
    ["groups", identity({ groups: "support" })],
    ["groups", identity({ groups: ["missing"] })],
    ["groups[0]", identity({ groups: [null] })],
    ["disabled", identity({ disabled: "false" })],
    ["attributes", identity({ attributes: [] })],
    ["attributes", identity({ attributes: nested(17) })],
    ["attributes", identity({ attributes: { a: ["\0"] } })],
    ["ttl", ["identities/ann/tokens", { ttl: "soon" }]],
    ["ttl", ["identities/ann/tokens", { ttl: "0s" }]],
    ["identity, group", grant({ group: "g" })],
    ["resource", grant({ resource: "missing" })],
    ["expires_at", grant({ expires_at: "2031-02-30T00:00:00Z" })],
    ["expires_at", grant({ starts_at: "2031-01-02T00:00:00Z", expires_at: "2031-01-01T00:00:00Z" })],
  ])("a wrong %s is a 400 that names it (%#)", async (field, [path, body]) => {
    const reply = await control.api.request("POST", path, body);
    expect([reply.status, reply.body.error?.code]).toEqual([400, "invalid_argument"]);
    expect(reply.body.error.message.split(": ")[0]).toBe(field);
    expect(reply.text).not.toContain(SECRET);
  });

  test.each([
    ["groups?page_size=-1", "page_size"],
    ["groups?page_token=zzz", "page_token"],
    ["groups?limit=1", "limit"],
    ["groups/a%00", "ref"],
    ["groups/%ff", "path"],
    ["audit?since=yesterday", "since"],
    ["audit?kind=requests", "kind"],
    ["audit?q=a&q=b", "q"],
  ])("GET %s is a 400", async (path, field) => {
    const reply = await control.api.request("GET", path);
    expect([reply.status, reply.body.error?.message]).toEqual([400, expect.stringContaining(field)]);
  });

  test("an unknown organization names its header, and version 0 is stale", async () => {
    const lost = await control.api.request("GET", "groups", undefined, { headers: { "x-org-id": SECRET } });
    expect([lost.status, lost.body.error.message]).toEqual([404, expect.stringMatching(/^X-Org-ID: /)]);
    expect((await control.api.request("PATCH", "identities/ann", { version: 0 })).status).toBe(409);
    expect((await control.api.request("PATCH", "identities/ann", { version: null })).status).toBe(200);
  });

  test("the last second of 9999 is a time", async () => {
    const expires_at = "9999-12-31T23:59:59Z";
    expect(await control.api.call("POST", ...grant({ expires_at }))).toMatchObject({ expires_at });
  });

  test("what a gRPC request cannot set is no fault, and is not audited", async () => {
    const rpc = grpcClient(control, ControlPlaneService, ROOT_KEY);
    const never = { seconds: 2n ** 60n };
    await rpc.createGroup({ name: "timeless", createdAt: never });
    const { id } = await rpc.createGrant({ identity: "ann", resource: "shop" });
    const changes = { access: "write", group: SECRET, expiresAt: never, createdAt: never };
    await rpc.updateGrant({ ref: id, changes, updateMask: { paths: ["access"] } });
    expect((await control.api.findEvent({ q: "UpdateGrant" })).request).toContain('"changes":{"access":"write"}');
  });

  test("a long gRPC error is cut to fit in a header", async () => {
    const rpc = grpcClient(control, ControlPlaneService, ROOT_KEY);
    await expect(rpc.getGroup({ ref: "x".repeat(1024) })).rejects.toMatchObject({
      code: status.NOT_FOUND,
      details: expect.stringMatching(/^there is no group "x+…$/),
    });
  });

  test("a small gRPC request that would decode to gigabytes is refused", async () => {
    const { client, metadata } = (await registerConnector(control, "edge")).rpc;
    const raw = (bytes) => bytes;
    const emptyEvent = Buffer.of(0x1a, 0);
    const unknownField = Buffer.of(0x78, 0);
    for (const item of [emptyEvent, unknownField]) {
      const stream = client.makeBidiStreamRequest("/gate.v1.ConnectorService/StreamAudit", raw, raw, metadata);
      await expect(stream.end(Buffer.alloc(16 << 20, item)).toArray()).rejects.toMatchObject({
        code: status.RESOURCE_EXHAUSTED,
        details: expect.stringContaining("too many values"),
      });
    }
  });

  test("a body that is no JSON object is refused without being quoted", async () => {
    const deep = `{"name": "x", "attributes": {"a": ${"[".repeat(100_000)}${"]".repeat(100_000)}}}`;
    for (const body of [`{"name": ${SECRET}}`, `"${SECRET}"`, "[]", Buffer.from('{"name": "\xe9"}', "latin1"), deep]) {
      const reply = await post("identities", body);
      expect([reply.status, await reply.text()]).toEqual([400, expect.not.stringContaining(SECRET)]);
    }
    expect((await post("groups", `{"name": "${"x".repeat(5 << 20)}"}`)).status).toBe(413);
    expect((await post("groups", '\ufeff{"name": "with-bom"}')).status).toBe(200);
    expect((await control.api.request("PUT", "groups")).body.error.code).toBe("not_found");
  });

  test("no value in any field is a fault of the server", async () => {
    const targets = [
      ...["host", "port", "labels", "credentials", "tls", "version"].map((field) => ["resources/shop", field]),
      ...["email", "groups", "attributes", "disabled"].map((field) => ["identities/ann", field]),
    ];
    const values = fc.jsonValue({ stringUnit: "binary", maxDepth: 3 });
    const property = fc.asyncProperty(fc.constantFrom(...targets), values, async ([path, field], value) => {
      expect((await control.api.request("PATCH", path, { [field]: value })).status).toBeLessThan(500);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test("malformed bytes end only their own connection", async () => {
    const preface = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
    for (const bytes of ["", "P", "\x16\x03\x01\x00\x05hello", "PRINT /\r\n\r\n", preface + "\xff".repeat(64)]) {
      const socket = connect(control.port, "127.0.0.1").on("error", () => {});
      await once(socket.resume().end(bytes, "latin1"), "close").catch(() => {});
    }
    expect((await fetch(`${control.url}/health`)).status).toBe(200);
  });

  test("a request is understood when its first byte comes alone", async () => {
    const socket = connect({ port: control.port, host: "127.0.0.1", noDelay: true });
    await new Promise((resolve) => socket.write("G", resolve));
    await fetch(`${control.url}/health`);
    socket.write("ET /health HTTP/1.1\r\nHost: gate\r\nConnection: close\r\n\r\n");
    expect(String(Buffer.concat(await socket.toArray()))).toMatch(/^HTTP\/1.1 200/);
  });
});
