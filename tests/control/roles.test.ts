import { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { httpRoute } from "@gate/shared/rpc/rules";
import { serviceDefinition } from "@gate/shared/rpc/service-definition";
import { API_METHODS } from "@gate/shared/rpc/services";
import { rego } from "@gate/testing/admin-api";
import { needs } from "@gate/testing/needs";
import { connect } from "@gate/testing/postgres";
import { until } from "@gate/testing/until";
import { status } from "@grpc/grpc-js";
import { beforeAll, describe, expect, test } from "vitest";
import { grpcClient, postgresResource, ROOT_KEY, registerConnector, runControl } from "./control.ts";

const ADMINS = ["admin", "admin token", "root"];
const EDITORS = ["editor", ...ADMINS];

const READERS = ["readonly", ...EDITORS];
const USERS = ["connect token", "user token", ...READERS];
const EVERYONE = ["no key", "wrong key", "connector", ...USERS];
const RPCS = [...API_METHODS, ...ConnectorService.methods];

const IN_OTHER = { headers: { "x-org-id": "other" } };
const COLLECTIONS = [
  "resources",
  "identities",
  "groups",
  "grants",
  "policies",
  "api-keys",
  "connectors",
  "webhooks",
  "endpoints",
  "trust-rules",
  "access-requests",
];
/** What gets a call past validation, as far as the object that it names. */
const BODIES = {
  CreateSshKey: { public_key: `ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAI${"A".repeat(43)}` },
  SetPassword: { password: "long enough to pass" },
  LinkAccount: { provider: "ldap" },
};

/** Written apart from the protos, so that a wrong role there shows. What is not named here is for admins. */
function allowedFor({ name, parent }) {
  if (parent === ConnectorService) return ["connector"];
  if (/^(DescribeSignIn|SignInWith(Password|IdToken)|(Start|Finish)Login)$/.test(name)) return EVERYONE;
  if (/Organization/.test(name)) return ["root"];
  if (/^(GetMe|ListMyResources|Connect|SignOut|ChangePassword|(Enroll|Confirm|Remove)Totp)$/.test(name)) return USERS;
  if (/AccessRequest|^(GetMyAccount|CreateBrowserTicket)$/.test(name)) return USERS;
  if (/My(Token|SshKey|History|Quer)|^(RunSql|ReadSchema|ReadActivity)$/.test(name))
    return USERS.filter((holder) => holder !== "connect token");
  if (/^(List|Get|DiffPolicy$|BacktestPolicy$|RunBacktest$|VerifyAuditLog$|ExportAuditEvents$)/.test(name))
    return READERS;
  return /(Resource|Policy|Group|Bundle)$/.test(name) ? EDITORS : ADMINS;
}

describe.runIf(needs("postgresql"))("roles and organizations", () => {
  let control;
  let api;
  let outsider;
  const tokens = { root: ROOT_KEY };
  const clients = new Map();
  const issue = async (identity, fields) => (await api.call("POST", `identities/${identity}/tokens`, fields)).token;
  const statusOf = async (token, method, path, body) => (await api.request(method, path, body, { token })).status;

  async function issueTokens() {
    tokens["connect token"] = await issue("boss", { scope: "connect" });
    tokens["admin token"] = await issue("boss", { scope: "api" });
    tokens["user token"] = await issue("worker", { scope: "api" });
  }

  beforeAll(async () => {
    const ldap = { url: "ldap://127.0.0.1:1", user_base: "dc=unused", groups: { Everyone: "cn=all" } };
    control = await runControl({
      sign_in: { ldap, allow_private_issuers: true },
      delivery: { allow_private_targets: true },
    });
    api = control.api;
    for (const role of ["readonly", "editor", "admin", "connector"]) {
      tokens[role] = (await api.call("POST", "api-keys", { name: role, role })).key;
    }
    await api.call("POST", "identities", { name: "boss", role: "admin" });
    await api.call("POST", "identities", { name: "worker" });
    await issueTokens();
    await api.call("POST", "organizations", { name: "other" });
    outsider = (await api.call("POST", "api-keys", { name: "own", role: "admin" }, IN_OTHER)).key;
  });

  async function grpcCode(rpc, token, headers) {
    const key = `${rpc.parent.name} ${token} ${JSON.stringify(headers)}`;
    if (!clients.has(key)) clients.set(key, grpcClient(control, rpc.parent, token, { headers }));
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

  async function jsonStatus(rpc, token, headers) {
    const { method, path } = httpRoute(rpc);
    return (await api.request(method, path.slice(1).replace(/\{\w+\}/g, "none"), undefined, { token, headers })).status;
  }

  test.each(RPCS)("$name admits only its roles, in their own organization", async (rpc) => {
    const adapters = [[grpcCode, status.UNAUTHENTICATED, status.PERMISSION_DENIED]];
    if (rpc.parent !== ConnectorService) adapters.push([jsonStatus, 401, 403]);
    const allowed = allowedFor(rpc);
    for (const [outcomeOf, unknown, refused] of adapters) {
      const holders = Object.entries({ "no key": null, "wrong key": "gate_key_wrong", ...tokens });
      const outcomes = await Promise.all(holders.map(([, token]) => outcomeOf(rpc, token)));
      for (const [index, [holder]] of holders.entries()) {
        const label = `${holder} by ${outcomeOf.name}`;
        if (allowed.includes(holder)) expect([unknown, refused], label).not.toContain(outcomes[index]);
        else expect(outcomes[index], label).toBe(holder.endsWith(" key") ? unknown : refused);
      }
      if (rpc.name === "SignOut") await issueTokens();
      if (allowed === EVERYONE) continue;
      const insider = tokens[allowed.find((holder) => holder !== "root") ?? "admin"];
      expect(await outcomeOf(rpc, insider, IN_OTHER.headers)).toBe(refused);
      expect(await outcomeOf(rpc, outsider, { "x-org-id": "default" })).toBe(refused);
    }
  });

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

  test("an editor cannot steer people by renaming or deleting groups, nor name approvers", async () => {
    await api.call("POST", "resources", postgresResource("guarded"));
    for (const name of ["everyone", "granted", "spare"]) await api.call("POST", "groups", { name });
    await api.call("POST", "grants", { group: "granted", resource: "guarded" });
    await api.addIdentity("member", { groups: ["peopled"] });
    const edit = (method, group, name) => statusOf(tokens.editor, method, `groups/${group}`, name && { name });
    for (const group of ["everyone", "granted", "peopled"]) {
      expect([await edit("PATCH", group, "new"), await edit("DELETE", group)], group).toEqual([403, 403]);
    }
    expect(await statusOf(tokens.editor, "PATCH", "resources/guarded", { approver_groups: ["peopled"] })).toBe(403);
    expect(await statusOf(tokens.admin, "DELETE", "groups/everyone")).toBe(200);
    expect(await edit("PATCH", "spare", "EVERYONE")).toBe(403);
    expect([await edit("PATCH", "spare", "unused"), await edit("DELETE", "unused")]).toEqual([200, 200]);
  });

  test("a connect token buys nothing that has a role, lasts longer or survives it", async () => {
    await api.call("POST", "resources", postgresResource("reachable"));
    await api.call("POST", "grants", { identity: "boss", resource: "reachable" });
    const { key } = await api.call("POST", "api-keys", { name: "serving", role: "connector" });
    const connector = grpcClient(control, ConnectorService, key);
    const advertisement = { addresses: [{ protocol: "postgres", host: "127.0.0.1", port: 1 }] };
    const { connectorId } = await connector.register({ name: "serving", advertisement });
    const parent = await api.call("POST", "identities/boss/tokens", { ttl: "1m" });
    const bought = await api.call("POST", "me/connect", { resource: "reachable" }, { token: parent.token });
    await connector.deregister({ connectorId });

    expect(bought.expires_at).toBe(parent.expires_at);
    expect(await statusOf(bought.token, "GET", "groups")).toBe(403);
    expect(await statusOf(bought.token, "POST", "me/totp", { password: "any" })).toBe(403);
    await api.call("DELETE", `identities/boss/tokens/${parent.id}`);
    expect(await statusOf(bought.token, "GET", "me")).toBe(401);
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
    const token = outsider;
    const home = await registerConnector(control, "home");
    await api.call("POST", "resources", postgresResource("private"));
    await api.addIdentity("insider", { resource: "private", groups: ["staff"] });
    await api.call("POST", "policies", { name: "rule", rego: rego('session := {"action": "allow"}'), state: "active" });

    await api.call("POST", "identities", { name: "robot", type: "machine" });
    const trust = { name: "ci", issuer: "https://127.0.0.1", audience: "gate", claims: { sub: "job" } };
    await api.call("POST", "trust-rules", { ...trust, identity: "robot" });
    await api.call("POST", "endpoints", { name: "one", resource: "private", sql: "select 1" });
    await api.call("POST", "webhooks", { name: "hook", url: control.url, events: ["webhook.test"] });
    await api.call("POST", "access-requests", { resource: "private", reason: "r" }, { token: tokens["user token"] });

    const ids = {};
    for (const path of COLLECTIONS) {
      ids[path] = (await api.call("GET", path))[path.replace("-", "_")][0].id;
      expect((await api.request("GET", path, undefined, { token })).text).not.toContain(ids[path]);
    }
    for (const rpc of API_METHODS) {
      const { method, path } = httpRoute(rpc);
      const id = ids[path.split("/")[1]];
      if (!id || !path.includes("{")) continue;
      const target = path
        .slice(1)
        .replace(/\{\w+\}/, id)
        .replace(/\{\w+\}/, "1");
      const { status, text } = await api.request(method, target, BODIES[rpc.name], { token });
      expect(status, `${rpc.name}: ${text}`).toBe(404);
    }
    const robot = await api.call("GET", "identities/robot");
    expect(await statusOf(token, "POST", "trust-rules", { ...trust, identity: robot.id })).toBe(400);
    expect(await statusOf(token, "POST", "identities", { name: "x", groups: [ids.groups] })).toBe(400);
    expect(await statusOf(token, "POST", "grants", { identity: ids.identities, resource: ids.resources })).toBe(400);
    expect((await api.request("GET", "audit", undefined, { token })).text).not.toContain("insider");
    expect((await api.request("GET", "groups", undefined, { token, headers: { "x-org-id": "default" } })).status).toBe(
      403,
    );
    expect(await api.call("GET", "groups", undefined, { token, ...IN_OTHER })).toMatchObject({ groups: [] });

    const away = await registerConnector(control, "away", IN_OTHER);
    const [mine, theirs] = [await home.snapshot(), await away.snapshot()];
    expect(theirs).toMatchObject({ resources: [], identities: [], grants: [], policies: [] });
    expect(theirs.maskKey).not.toEqual(mine.maskKey);
    const notFound = { code: status.NOT_FOUND };
    await expect(away.rpc.heartbeat({ connectorId: home.connectorId })).rejects.toMatchObject(notFound);
    await expect(away.rpc.getPolicyModule({ digest: mine.policies[0].digest })).rejects.toMatchObject(notFound);
  });
});
