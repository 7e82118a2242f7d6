import { withoutSecrets } from "@gate/control/audit/admin-events";
import { ListResourcesResponseSchema } from "@gate/shared/gen/gate/v1/resource_policy_pb";
import { needs } from "@gate/testing/needs";
import { beforeAll, describe, expect, test } from "vitest";
import { auditEvent, postgresResource, registerConnector } from "../control/control.ts";
import { runWebhookControl, startReceiver } from "./receiver.ts";

describe.runIf(needs("postgresql"))("webhook events", () => {
  let control;
  let api;
  let connector;
  beforeAll(async () => {
    control = await runWebhookControl();
    api = control.api;
    connector = await registerConnector(control, "edge");
  });
  const queued = async (name) => (await control.deliveries(name)).map(({ event }) => event).reverse();

  test("a connector's events fire once, however often they come, and without policies' input", async () => {
    const receiver = await startReceiver();
    await control.addWebhook("audit", receiver, ["request.blocked", "login.refused", "session.*"]);
    await control.addWebhook("off", receiver, ["*"], { disabled: true });
    const inputs = { sessionInput: '{"a":"unseen"}', requestInput: '{"b":"unseen"}' };
    const blocked = auditEvent({ decision: "block", identity: "alice", request: "drop '\0é'", ...inputs });
    blocked.id = blocked.id.toUpperCase();
    const others = [{ kind: "session.start" }, {}, { kind: "auth", decision: "block" }, { kind: "session.end" }];
    const batch = [blocked, blocked, ...others.map(auditEvent)];
    await Promise.all([connector.deliver(batch), connector.deliver(batch)]);
    await connector.deliver(batch);
    expect(await queued("audit")).toEqual(["request.blocked", "session.started", "login.refused", "session.ended"]);
    expect(await queued("off")).toEqual([]);
    await receiver.call(4);
    const { json, body } = receiver.calls.find((call) => call.json.type === "request.blocked");
    expect(json).toMatchObject({ version: 1, organization: "default", timestamp: expect.stringMatching(/Z$/) });
    expect(json.data).toMatchObject({ identity: "alice", request: "drop '\0é'", connector: "edge" });
    expect(body).not.toContain("unseen");
  });

  test("an admin's change fires without its secrets, if it commits, and in its own organization", async () => {
    const receiver = await startReceiver();
    await control.addWebhook("changes", receiver, ["resource.*", "resource.created", "admin.refused"]);
    await api.call("POST", "resources", postgresResource("shop"));
    const { json, body } = await receiver.call(1);
    expect(json.data).toMatchObject({ action: "CreateResource", subject: "shop", identity: "gate:root" });
    expect(body).not.toContain("upstream-secret");

    expect((await api.request("POST", "resources", postgresResource("shop"))).status).toBe(409);
    await api.call("POST", "organizations", { name: "other" });
    await api.call("POST", "resources", postgresResource("shop"), { headers: { "x-org-id": "other" } });
    await api.call("PATCH", "resources/shop", { environment: "prod" });
    await api.request("DELETE", "resources/shop", undefined, { token: connector.key });
    expect(await queued("changes")).toEqual(["resource.created", "resource.updated", "admin.refused"]);
  });

  test("control's own refused sign-ins and trust rules fire, and a withdrawal fires once", async () => {
    await control.addWebhook("people", await startReceiver(), ["login.refused", "trust_rule.*", "access_request.*"]);
    await api.request("POST", "sign-in/password", { name: "nobody", password: "a guess" }, { token: null });
    await api.call("POST", "identities", { name: "job", type: "machine" });
    const { token } = await api.call("POST", "identities/job/tokens", {});
    const rule = { identity: "job", issuer: "https://ci.example.com", audience: "gate", claims: { sub: "a job" } };
    await api.call("POST", "trust-rules", { name: "main", ...rule });
    const { id } = await api.call("POST", "access-requests", { resource: "shop" }, { token });
    await api.call("DELETE", `access-requests/${id}`, undefined, { token });
    expect(await queued("people")).toEqual([
      "login.refused",
      "trust_rule.created",
      "access_request.created",
      "access_request.expired",
    ]);
  });

  test("an event that cannot be queued is not stored either, so that its next delivery fires", async () => {
    await control.addWebhook("atomic", await startReceiver(), ["request.blocked", "group.created"]);
    const batch = [auditEvent({ decision: "block", identity: "atomic" })];
    await control.store.query("alter table webhook_deliveries add constraint fault check (attempts > 0) not valid");
    await expect(connector.deliver(batch)).rejects.toThrow("a fault in Gate");
    expect((await api.request("POST", "groups", { name: "atomic" })).status).toBe(500);
    await control.store.query("alter table webhook_deliveries drop constraint fault");
    expect((await api.request("GET", "groups/atomic")).status).toBe(404);
    await connector.deliver(batch);
    expect(await queued("atomic")).toEqual(["request.blocked"]);
  });
});

test("secrets are hidden inside lists of messages too", () => {
  const resources = [postgresResource("a", { tls: { ca: "pem" } })];
  expect(withoutSecrets(ListResourcesResponseSchema, { resources }).resources).toMatchObject([
    { name: "a", credentials: "[hidden]", tls: { ca: expect.stringMatching(/^sha256:/) } },
  ]);
});
