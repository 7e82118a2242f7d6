import { copyFileSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { createAdminClient } from "@gate/shared/client/admin-client";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { packageRoot } from "@gate/shared/package-root";
import { API_METHODS } from "@gate/shared/rpc/services";
import { issueCertificate } from "@gate/testing/certificates";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import { run, stdoutOf } from "@gate/testing/processes";
import { until } from "@gate/testing/until";
import { credentials, status } from "@grpc/grpc-js";
import { beforeAll, describe, expect, test } from "vitest";
import { grpcClient, postgresResource, ROOT_KEY, runControl } from "./control.ts";

/** How the path of a place in a proto file starts when it lies in a message. */
const MESSAGE = 4;

/** A gRPC client in another language, which knows the services by reflection alone. */
const bufCurl = (...args) =>
  stdoutOf(run(join(packageRoot, "node_modules/.bin/buf"), ["curl", "--protocol=grpc", ...args]));

function httpsStatus(url, ca) {
  const options = { ca, agent: false, ALPNProtocols: ["h2", "http/1.1"] };
  return new Promise((resolve, reject) =>
    get(url, options, (reply) => resolve(reply.resume().statusCode)).on("error", reject),
  );
}

describe.runIf(needs("postgresql"))("control's one port", () => {
  let control;
  beforeAll(async () => {
    control = await runControl();
  });

  test("gRPC has the same handlers and rules as JSON", async () => {
    const rpc = grpcClient(control, ControlPlaneService, ROOT_KEY);
    const created = await rpc.createResource(postgresResource("shop", { environment: "prod", database: "db" }));
    expect([created.credentials, created.hasCredentials]).toEqual([undefined, true]);
    await rpc.updateResource({ ref: "shop", changes: { port: 1, tls: { mode: "require" } } });
    await rpc.updateResource({ ref: "shop", changes: { port: 2 }, updateMask: { paths: ["environment"] } });
    const expected = { id: created.id, port: 1, environment: "", database: "db", tls: { mode: "require" } };
    expect(await control.api.call("GET", "resources/shop")).toMatchObject(expected);
    expect((await control.api.findEvent({ q: "CreateResource" })).client_ip).toBe("127.0.0.1");

    const invalid = (field) => ({ code: status.INVALID_ARGUMENT, details: expect.stringMatching(`^${field}: `) });
    await expect(rpc.createGroup({ name: "a+b" })).rejects.toMatchObject(invalid("name"));
    await expect(rpc.updateResource({ ref: "shop", updateMask: { paths: ["x"] } })).rejects.toMatchObject(
      invalid("update_mask"),
    );
    await expect(rpc.createGroup({ name: "x".repeat(5 << 20) })).rejects.toMatchObject({
      code: status.RESOURCE_EXHAUSTED,
    });

    await rpc.createOrganization({ name: "other" });
    const other = grpcClient(control, ControlPlaneService, ROOT_KEY, { headers: { "x-org-id": "other" } });
    expect((await other.listResources()).resources).toEqual([]);
  });

  test("reflection lets a stock client list and call the services, and gRPC health", async () => {
    const call = (path, ...args) => bufCurl("--http2-prior-knowledge", ...args, control.url + path);
    expect((await call("", "--list-services")).split("\n").sort()).toEqual([
      "gate.v1.ConnectorService",
      "gate.v1.ControlPlaneService",
      "gate.v1.SignInService",
      "grpc.health.v1.Health",
    ]);
    const body = JSON.stringify(postgresResource("reflected", { labels: { a: "b" } }));
    const reply = await call(
      "/gate.v1.ControlPlaneService/CreateResource",
      "-H",
      `authorization: Bearer ${ROOT_KEY}`,
      "-d",
      body,
    );
    expect(JSON.parse(reply)).toMatchObject({ name: "reflected", labels: { a: "b" } });
    expect(JSON.parse(await call("/grpc.health.v1.Health/Check"))).toEqual({ status: "SERVING" });
  });

  test("the OpenAPI document describes every RPC, and each of its references resolves", async () => {
    const { body, text } = await control.api.request("GET", "openapi.json", undefined, { token: null });
    const operations = Object.values(body.paths).flatMap(Object.values);
    expect(operations.map(({ operationId }) => operationId).sort()).toEqual(API_METHODS.map(({ name }) => name).sort());
    const { schemas } = body.components;
    for (const [, name] of text.matchAll(/#\/components\/schemas\/(\w+)/g)) expect(schemas).toHaveProperty(name);
    expect(schemas.Resource).toMatchObject({
      required: ["name", "protocol", "host", "port"],
      properties: { credentials: { writeOnly: true }, id: { readOnly: true }, port: { maximum: 65535 } },
    });
  });

  test("the OpenAPI document carries the protos' comments, as buf reads them", async () => {
    const args = ["build", packageRoot, "--exclude-imports", "--output=-#format=json"];
    const image = JSON.parse(await stdoutOf(run(join(packageRoot, "node_modules/.bin/buf"), args)));
    const { text, body } = await control.api.request("GET", "openapi.json", undefined, { token: null });
    // These describe connectors' calls, the rules themselves, and gRPC's update masks.
    const comments = image.file
      .filter(({ name }) => !/\/(connector|errand|options)\.proto$/.test(name))
      .flatMap((file) =>
        file.sourceCodeInfo.location.filter(
          ({ path = [] }) =>
            path[0] !== MESSAGE ||
            !/^(Advertisement|(Console|Trace)Task|(Sealed)?ConsoleAnswer|SealedTraceEvents)$/.test(
              file.messageType[path[1]].name,
            ),
        ),
      )
      .flatMap((location) => location.leadingComments ?? [])
      .map((comment) =>
        comment
          .replace(/ buf:.*\n/g, "")
          .replaceAll("\n", "")
          .trim(),
      )
      .filter((comment) => !comment.startsWith("The fields to change."));
    expect(comments.length).toBeGreaterThan(50);
    expect(comments.filter((comment) => !text.includes(comment))).toEqual([]);
    expect(body.components.schemas.Grant.description).toMatch(/^Lets an identity/);
    expect(body.components.schemas.Resource.properties.database.description).toMatch(/^If set, the only database/);
    expect(body.paths["/api/v1/groups/{ref}"].delete.description).toMatch(/^Deletes its memberships.* editor\.$/);
  });

  test("large objects make shorter pages, which a stock gRPC client accepts", async () => {
    const { id } = await control.api.call("POST", "organizations", { name: "bulky" });
    const rpc = grpcClient(control, ControlPlaneService, ROOT_KEY, { headers: { "x-org-id": id } });
    const labels = Object.fromEntries(Array.from({ length: 900 }, (_, n) => [n, "x".repeat(1000)]));
    for (const name of "abcde") await rpc.createResource(postgresResource(name, { labels }));
    const first = await rpc.listResources();
    const second = await rpc.listResources({ pageToken: first.nextPageToken });
    expect([first, second].map(({ resources }) => resources.map(({ name }) => name).join(""))).toEqual(["abc", "de"]);
    expect(second.nextPageToken).toBe("");
  });

  test("the typed client sends what was written, and throws coded errors", async () => {
    const client = createAdminClient({ url: `${control.url}/`, token: ROOT_KEY });
    await client.createGroup({ name: "team" });
    await client.createIdentity({ name: "a@b.test", email: "a@b.test", groups: ["team"], disabled: true });
    const updated = await client.updateIdentity({
      ref: "a@b.test",
      changes: { disabled: false, groups: [], version: 1 },
    });
    expect(updated).toMatchObject({ email: "a@b.test", disabled: false, groups: [], version: 2 });
    expect((await client.createToken({ identity: "a@b.test", ttl: "1h" })).token).toMatch(/^gate_tok_/);
    await client.createResource(postgresResource("typed"));
    await client.updateResource({ ref: "typed", changes: { credentials: { password: "new" } } });
    expect((await client.updateResource({ ref: "typed", updateMask: { paths: ["credentials"] } })).hasCredentials).toBe(
      false,
    );
    expect((await client.listAuditEvents({ q: "CreateGroup team", pageSize: 5 })).events).toHaveLength(1);

    await expect(client.updateIdentity({ ref: "a@b.test", changes: { version: 1 } })).rejects.toMatchObject({
      code: "aborted",
    });
    await expect(client.getGroup({ ref: "a/b" })).rejects.toMatchObject({ name: "GateError", code: "not_found" });
    await expect(client.deleteToken({ identity: "a@b.test", id: ".." })).rejects.toMatchObject({
      code: "invalid_argument",
    });
    const nobody = createAdminClient({ url: `http://127.0.0.1:${await freePort()}`, token: "t" });
    await expect(nobody.listGroups()).rejects.toMatchObject({ code: "unavailable" });
  });

  test.runIf(needs("openssl"))("with TLS it serves both protocols, and takes up a renewed certificate", async () => {
    const [first, renewed] = [await issueCertificate(), await issueCertificate()];
    const tls = { enabled: true, cert_file: first.certFile, key_file: first.keyFile };
    const secure = await runControl({ store: control.store, tls });
    expect(await httpsStatus(`${secure.url}/health`, first.ca)).toBe(200);
    const rpc = grpcClient(secure, ControlPlaneService, ROOT_KEY, {
      security: credentials.createSsl(Buffer.from(first.ca)),
    });
    expect((await rpc.getOrganization({ ref: "default" })).name).toBe("default");
    expect(
      await bufCurl("--http2-prior-knowledge", "--cacert", first.caFile, `${secure.url}/grpc.health.v1.Health/Check`),
    ).toContain("SERVING");
    await expect(fetch(`http://127.0.0.1:${secure.port}/health`)).rejects.toThrow();

    copyFileSync(renewed.certFile, first.certFile);
    copyFileSync(renewed.keyFile, first.keyFile);
    expect(await until("the new certificate", () => httpsStatus(`${secure.url}/health`, renewed.ca))).toBe(200);
  });
});
