import { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { httpRoute } from "@gate/shared/rpc/rules";
import { serviceDefinition } from "@gate/shared/rpc/service-definition";
import { rego } from "@gate/testing/admin-api";
import { needs } from "@gate/testing/needs";
import { connect } from "@gate/testing/postgres";
import { until } from "@gate/testing/until";
import { status } from "@grpc/grpc-js";
import { beforeAll, describe, expect, test } from "vitest";
import { grpcClient, postgresResource, ROOT_KEY, registerConnector, runControl } from "./control.ts";

const ADMINS = ["admin", "admin token", "root"];
const EDITORS = ["editor", ...ADMINS];

/** Written apart from the protos, so that a wrong role there shows. */
function allowedFor({ name, parent }) {
  if (parent === ConnectorService) return ["connector"];
  if (/Organization/.test(name)) return ["root"];
  if (/^(List|Get)/.test(name)) return ["readonly", ...EDITORS];
  return /(Resource|Policy|Group)$/.test(name) ? EDITORS : ADMINS;
}

describe.runIf(needs("postgresql"))("roles and organizations", () => {
  let control;
  let api;
  const tokens = { root: ROOT_KEY };
  const clients = new Map();
  const issue = async (identity, fields) => (await api.call("POST", `identities/${identity}/tokens`, fields)).token;
  const statusOf = async (token, method, path, body) => (await api.request(method, path, body, { token })).status;

  beforeAll(async () => {
    control = await runControl();
    api = control.api;
    for (const role of ["readonly", "editor", "admin", "connector"]) {
      tokens[role] = (await api.call("POST", "api-keys", { name: role, role })).key;
    }
    tokens["connect token"] = (await api.addIdentity("boss", { role: "admin" })).token;
    tokens["admin token"] = await issue("boss", { scope: "api" });
    await api.addIdentity("worker");
    tokens["user token"] = await issue("worker", { scope: "api" });
  });

  async function grpcCode(rpc, token) {
    const key = `${rpc.parent.name} ${token}`;
    if (!clients.has(key)) clients.set(key, grpcClient(control, rpc.parent, token));
    const call = clients.get(key)[rpc.localName];
    const outcome = {
      unary: call,
      server_streaming: () => call({}).toArray(),
      bidi_streaming: () => call().end({}).toArray(),
    };
    return outcome[rpc.methodKind]().then(
      () => status.OK,
      (error) => error.code,
    );
  }

  test.each([...ControlPlaneService.methods, ...ConnectorService.methods])(
    "$name admits only its roles",
    async (rpc) => {
      const outcomes = [["grpc", (token) => grpcCode(rpc, token), status.UNAUTHENTICATED, status.PERMISSION_DENIED]];
      if (rpc.parent === ControlPlaneService) {
        const { method, path } = httpRoute(rpc);
        outcomes.push([
          "json",
          (token) => statusOf(token, method, path.slice(1).replace(/\{\w+\}/g, "none")),
          401,
          403,
        ]);
      }
      for (const [adapter, outcomeOf, unknown, refused] of outcomes) {
        for (const token of [null, "gate_key_wrong"]) expect(await outcomeOf(token), adapter).toBe(unknown);
        const admitted = [];
        for (const [holder, token] of Object.entries(tokens)) {
          if (![unknown, refused].includes(await outcomeOf(token))) admitted.push(holder);
        }
        expect(admitted.sort(), adapter).toEqual(allowedFor(rpc).toSorted());
      }
    },
  );

  test("a refusal is audited", async () => {
    await statusOf(tokens.editor, "POST", "grants", {});
    const [event] = (await api.call("GET", "audit?page_size=1")).events;
    expect(event).toMatchObject({ kind: "admin", identity: "key:editor", decision: "block", request: "CreateGrant" });
  });

  test("an attempt to read snapshots is audited", async () => {
    await grpcCode(ConnectorService.method.watchSnapshots, tokens.editor);
    const [event] = (await api.call("GET", "audit?page_size=1")).events;
    expect(event).toMatchObject({ identity: "key:editor", decision: "block", request: "WatchSnapshots" });
  });

  test("a call that was opened before its key was revoked gets nothing", async () => {
    const { key } = await api.call("POST", "api-keys", { name: "slow", role: "admin" });
    const { client, metadata, listGroups } = grpcClient(control, ControlPlaneService, key);
    const { path, requestSerialize, responseDeserialize } = serviceDefinition(ControlPlaneService).listApiKeys;
    const opened = client.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, metadata);
    for (let turn = 0; turn < 3; turn++) await listGroups();
    await api.call("DELETE", "api-keys/slow");
    await expect(opened.end({}).toArray()).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
  });

  test("a change that waited behind its key's revocation does not commit", async () => {
    const { key } = await api.call("POST", "api-keys", { name: "queued", role: "admin" });
    const revoker = await connect(control.store);
    await revoker.query("begin; update organizations set name = name; delete from api_keys where name = 'queued'");
    const attempt = statusOf(key, "POST", "api-keys", { name: "back-door", role: "admin" });
    const waiting = "select 1 from pg_stat_activity where usename = current_user and wait_event_type = 'Lock'";
    await until("the change to wait", async () => (await control.store.query(waiting)).length > 0);
    await revoker.query("commit");
    expect(await attempt).toBe(401);
    expect(await statusOf(ROOT_KEY, "GET", "api-keys/back-door")).toBe(404);
  });

  test("an editor cannot send a stored credential elsewhere", async () => {
    const connector = await registerConnector(control, "edge");
    await api.call("POST", "resources", postgresResource("vault", { database: "shop", tls: { mode: "verify-full" } }));
    const edit = (patch) => statusOf(tokens.editor, "PATCH", "resources/vault", patch);
    const stored = async () => (await connector.snapshot()).resources[0];
    for (const patch of [
      { host: "elsewhere" },
      { port: 1 },
      { database: null },
      { protocol: "redis" },
      { host_key: "k" },
      { tls: { mode: "disable" } },
      { tls: null },
      { host: "elsewhere", credentials: {} },
    ]) {
      expect(await edit(patch)).toBe(403);
    }
    expect(await edit({ environment: "prod", host: "db.internal" })).toBe(200);
    expect(await statusOf(tokens.admin, "PATCH", "resources/vault", { port: 5433 })).toBe(200);
    expect((await stored()).credentials.password).toBe("upstream-secret");

    expect(await edit({ host: "elsewhere", credentials: { username: "app" } })).toBe(200);
    expect(await stored()).toMatchObject({ host: "elsewhere", credentials: { password: "" } });
  });

  test("a credential stops working when it expires, or its holder is demoted, disabled or deleted", async () => {
    await api.addIdentity("temp", { role: "readonly" });
    const brief = await issue("temp", { scope: "api", ttl: "1ms" });
    await until("the token to expire", async () => (await statusOf(brief, "GET", "groups")) === 401);
    const token = await issue("temp", { scope: "api" });
    expect(await statusOf(token, "GET", "groups")).toBe(200);
    await api.call("PATCH", "identities/temp", { role: "user" });
    expect(await statusOf(token, "GET", "groups")).toBe(403);
    await api.call("PATCH", "identities/temp", { role: "admin", disabled: true });
    expect(await statusOf(token, "GET", "groups")).toBe(401);
    await api.call("DELETE", "identities/temp");
    await api.call("POST", "identities", { name: "temp", role: "admin" });
    expect(await statusOf(token, "GET", "groups")).toBe(401);
  });

  test("nothing of one organization can be seen, changed or referred to from another", async () => {
    const { id } = await api.call("POST", "organizations", { name: "other" });
    const inOther = { headers: { "x-org-id": id } };
    const { key: token } = await api.call("POST", "api-keys", { name: "own", role: "admin" }, inOther);
    const home = await registerConnector(control, "home");
    await api.call("POST", "resources", postgresResource("private"));
    await api.addIdentity("insider", { resource: "private", groups: ["staff"] });
    await api.call("POST", "policies", { name: "rule", rego: rego('session := {"action": "allow"}'), state: "active" });

    const ids = {};
    for (const path of ["resources", "identities", "groups", "grants", "policies", "api-keys", "connectors"]) {
      ids[path] = (await api.call("GET", path))[path.replace("-", "_")][0].id;
      expect((await api.request("GET", path, undefined, { token })).text).not.toContain(ids[path]);
      for (const method of ["GET", "PATCH", "DELETE"])
        expect(await statusOf(token, method, `${path}/${ids[path]}`)).toBe(404);
    }
    expect(await statusOf(token, "POST", `identities/${ids.identities}/tokens`)).toBe(404);
    expect(await statusOf(token, "POST", "identities", { name: "x", groups: [ids.groups] })).toBe(400);
    expect(await statusOf(token, "POST", "grants", { identity: ids.identities, resource: ids.resources })).toBe(400);
    expect((await api.request("GET", "audit", undefined, { token })).text).not.toContain("insider");
    expect((await api.request("GET", "groups", undefined, { token, headers: { "x-org-id": "default" } })).status).toBe(
      403,
    );
    expect(await api.call("GET", "groups", undefined, { token, ...inOther })).toMatchObject({ groups: [] });

    const away = await registerConnector(control, "away", inOther);
    const [mine, theirs] = [await home.snapshot(), await away.snapshot()];
    expect(theirs).toMatchObject({ resources: [], identities: [], grants: [], policies: [] });
    expect(theirs.maskKey).not.toEqual(mine.maskKey);
    const notFound = { code: status.NOT_FOUND };
    await expect(away.rpc.heartbeat({ connectorId: home.connectorId })).rejects.toMatchObject(notFound);
    await expect(away.rpc.getPolicyModule({ digest: mine.policies[0].digest })).rejects.toMatchObject(notFound);
  });
});
