import { createHash } from "node:crypto";
import { SEGMENT_VERSION } from "@gate/shared/audit/segment";
import { deriveTokenVerifiers } from "@gate/shared/crypto/tokens";
import { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { idOfEntry, packIds, unpackIds } from "@gate/shared/snapshot/entries";
import { needs } from "@gate/testing/needs";
import { query } from "@gate/testing/postgres";
import { until } from "@gate/testing/until";
import { status } from "@grpc/grpc-js";
import { beforeAll, describe, expect, test } from "vitest";
import { grpcClient, postgresResource, registerConnector, runControl } from "./control.ts";

const CONNECTOR_KEY = "configured-connector-key-0123456789";
const hasIdentity = (name) => (snapshot) => snapshot.identities.some((identity) => identity.name === name);

describe.runIf(needs("postgresql"))("control and its connectors", () => {
  let control;
  let api;
  beforeAll(async () => {
    control = await runControl({ connector_key: CONNECTOR_KEY });
    api = control.api;
  });

  test("a connector is online from its registration until it leaves or falls silent", async () => {
    const rpc = grpcClient(control, ConnectorService, CONNECTOR_KEY);
    const { connectorId, heartbeatIntervalMs } = await rpc.register({ name: "eu-1", version: "1.2.3" });
    expect(heartbeatIntervalMs).toBe(5000);
    const { configVersion } = await rpc.heartbeat({ connectorId, appliedVersion: 1n });
    expect(await api.call("GET", "connectors")).toMatchObject({
      config_version: Number(configVersion),
      connectors: [{ name: "eu-1", online: true, applied_version: 1, release: "1.2.3" }],
    });
    await control.store.query("update connectors set last_seen_at = now() - interval '16 seconds'");
    expect((await api.call("GET", "connectors/eu-1")).online).toBe(false);

    expect((await rpc.register({ name: "eu-1" })).connectorId).toBe(connectorId);
    expect(await api.call("GET", "connectors/eu-1")).toMatchObject({ online: true, applied_version: 0 });
    await rpc.deregister({ connectorId });
    expect((await api.call("GET", "connectors/eu-1")).online).toBe(false);
    await api.call("DELETE", "connectors/eu-1");
    await expect(rpc.heartbeat({ connectorId })).rejects.toMatchObject({ code: status.NOT_FOUND });
  });

  test("a snapshot holds what is in force, and verifiers in place of tokens", async () => {
    await api.call("POST", "resources", postgresResource("shop", { tls: { mode: "require" }, labels: { a: "b" } }));
    const attributes = { regions: ["eu"], level: 3 };
    const alice = await api.addIdentity("alice", { resource: "shop", groups: ["support"], attributes });
    await api.addIdentity("gone", { disabled: true });
    await api.call("POST", "grants", { group: "support", resource: "shop", expires_at: "2001-01-01T00:00:00Z" });
    for (const state of ["draft", "dry_run"]) await api.addPolicy(state, 'session := {"action": "allow"}', { state });

    const connector = await registerConnector(control, "reader");
    const snapshot = await connector.snapshot();
    const credentials = { username: "app", password: "upstream-secret" };
    expect(snapshot).toMatchObject({
      resources: [{ name: "shop", tlsMode: "require", labels: { a: "b" }, credentials }],
      identities: [{ name: "alice", groups: ["support"], attributes, tokens: [{ id: alice.tokenId }] }],
      grants: [{ identity: "alice", group: "", resource: "shop", access: "write" }],
      policies: [{ name: "dry_run", state: "dry_run", version: 1, resources: [] }],
    });
    const [{ scramSalt, tokens }] = snapshot.identities;
    for (const [name, verifier] of Object.entries(await deriveTokenVerifiers(alice.token, scramSalt))) {
      expect(Buffer.from(tokens[0][name])).toEqual(verifier);
    }

    const [{ digest }] = snapshot.policies;
    for (const name of ["draft", "dry_run"]) await api.call("DELETE", `policies/${name}`);
    const { wasm } = await connector.rpc.getPolicyModule({ digest });
    expect(createHash("sha256").update(wasm).digest("hex")).toBe(digest);
    await control.store.query("update policy_modules set unused_since = unused_since - interval '2 hours'");
    await api.addPolicy("next", 'session := {"action": "block", "reason": "closed"}');
    await api.call("DELETE", "policies/next");
    await expect(connector.rpc.getPolicyModule({ digest })).rejects.toMatchObject({ code: status.NOT_FOUND });
  });

  test("an expired token stays for a week, so that its sessions do", async () => {
    const { tokenId } = await api.addIdentity("lapsed");
    const connector = await registerConnector(control, "keeper");
    for (const [age, kept] of [
      ["1 day", true],
      ["8 days", false],
    ]) {
      await control.store.query("update tokens set expires_at = now() - $1::interval where id = $2", [age, tokenId]);
      await api.call("POST", "identities/lapsed/tokens");
      const { tokens } = (await connector.snapshot()).identities.find(({ name }) => name === "lapsed");
      expect(tokens.some(({ id }) => id === tokenId)).toBe(kept);
    }
  });

  test("a resource with damaged credentials drops out alone, until they are sent again", async () => {
    await api.call("POST", "resources", postgresResource("broken"));
    const { tokenId } = await api.addIdentity("leaver", { resource: "broken" });
    const next = (await registerConnector(control, "survivor")).watch();
    await next();
    await control.store.query(
      "update resources set sealed_credentials = sealed_credentials || 'x' where name = 'broken'",
    );
    await api.call("DELETE", `identities/leaver/tokens/${tokenId}`);
    const snapshot = await next();
    expect(snapshot).toMatchObject({ resources: [{ name: "shop" }], grants: [{ resource: "shop" }] });
    expect(snapshot.identities.find(({ name }) => name === "leaver").tokens).toEqual([]);
    expect(control.logs.map((line) => JSON.parse(line))).toContainEqual(
      expect.objectContaining({ level: 50, resource: "broken" }),
    );

    expect((await api.request("PATCH", "resources/broken", { environment: "prod" })).status).toBe(409);
    await api.call("PATCH", "resources/broken", { credentials: { username: "app", password: "anew" } });
    expect((await next()).resources[0]).toMatchObject({ name: "broken", credentials: { password: "anew" } });
  });

  test("a change sends its own entries only, and a connector that returns gets only what it lacks", async () => {
    const { rpc, connectorId, watch } = await registerConnector(control, "thrifty");
    const next = watch();
    await next();
    await api.call("PATCH", "identities/alice", { email: "alice@example.com" });
    const { sent, ids } = await next();
    expect(sent).toMatchObject([{ case: "identity", value: { name: "alice", email: "alice@example.com" } }]);

    const gone = "x".repeat(16);
    const returning = rpc.watchSnapshots({ connectorId, known: packIds([gone, ...ids.slice(1)]) });
    const { added, removed } = (await returning[Symbol.asyncIterator]().next()).value;
    expect([added.map(idOfEntry), unpackIds(removed)]).toEqual([[ids[0]], [gone]]);
  });

  test("attributes that look like protobuf's own objects arrive as they are", async () => {
    const attributes = { $typeName: "google.protobuf.Struct", fields: 1, a: { $typeName: "google.protobuf.Value" } };
    await api.call("POST", "identities", { name: "odd", attributes });
    await api.call("PATCH", "identities/odd", { attributes });
    const { identities } = await (await registerConnector(control, "literal")).snapshot();
    expect(identities.find(({ name }) => name === "odd").attributes).toEqual(attributes);
  });

  test("a burst of changes at another replica arrives in rising versions, up to the last", async () => {
    const replica = await runControl({ store: control.store });
    const next = (await registerConnector(control, "watcher")).watch();
    const versions = [(await next()).version];
    await Promise.all(Array.from({ length: 20 }, (_, n) => replica.api.call("POST", "groups", { name: `g${n}` })));
    await next(({ version }) => versions.push(version) && version === versions[0] + 20n);
    expect(versions.every((version, index) => index === 0 || version > versions[index - 1])).toBe(true);
    await replica.stop();
  });

  test("a refused change raises no version and leaves no event", async () => {
    const state = async () => [(await api.call("GET", "connectors")).config_version, await api.call("GET", "audit")];
    const before = await state();
    expect((await api.request("POST", "identities", { name: "half", groups: ["missing"] })).status).toBe(400);
    expect((await api.request("GET", "identities/half")).status).toBe(404);
    expect(await state()).toEqual(before);
  });

  test("the streams of a revoked key end, and nothing newer is sent on them", async () => {
    const { rpc, connectorId, watch } = await registerConnector(control, "revoked");
    const next = watch();
    await next();
    const audit = rpc.streamAudit();
    const answers = audit[Symbol.asyncIterator]();
    audit.write({ connectorId, segmentVersion: SEGMENT_VERSION });
    await answers.next();
    await api.call("DELETE", "api-keys/revoked");
    await expect(next()).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
    await expect(answers.next()).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
  });

  test("a change made while the store's connections were cut is pushed", async () => {
    const next = (await registerConnector(control, "patient")).watch();
    await next();
    const { store } = control;
    await store.query("update identities set name = 'unannounced' where name = 'alice'");
    await store.query("update organizations set config_version = config_version + 1");
    await query(store.superuser, "select pg_terminate_backend(pid) from pg_stat_activity where usename = $1", [
      store.user,
    ]);
    await next(hasIdentity("unannounced"));
    await until("control to answer", () => api.call("POST", "identities", { name: "later" }));
    expect(hasIdentity("later")(await next())).toBe(true);
  });
});
