import { needs } from "@gate/testing/needs";
import { Webhook } from "standardwebhooks";
import { beforeAll, describe, expect, test } from "vitest";
import { answering, runWebhookControl, startReceiver } from "./receiver.ts";

const secretOf = (byte) => `whsec_${Buffer.alloc(32, byte).toString("base64")}`;
const verify = (secret, { body, headers }) => new Webhook(secret).verify(body, headers);

describe.runIf(needs("postgresql"))("the webhooks API", () => {
  let control;
  let api;
  beforeAll(async () => {
    control = await runWebhookControl();
    api = control.api;
  });

  test.each([
    [{ events: [] }, /^events: is required/],
    [{ events: ["*", "policy.changed"] }, /^events\[1\]: .* policy.created, policy.deleted, policy.updated$/],
    [{ events: ["polic*"] }, /^events\[0\]: .*request.blocked/],
    [{ format: "teams" }, /^format: must be one of standard, slack/],
    [{ url: "127.0.0.1/hunter2" }, /^url: must be a URL/],
    [{ url: "file:///hunter2" }, /^url: must be a URL/],
    [{ url: "http://127.0.0.1/…" }, /^url: must be whole/],
    [{ url: "http://a:hunter2%@127.0.0.1/" }, /^url: must have "%25"/],
    [{ secret: "hunter2" }, /^secret: must be "whsec_"/],
    [{ secret: `${secretOf(1)}!` }, /^secret: must be "whsec_"/],
  ])("%j is refused", async (fields, message) => {
    const webhook = { name: "bad", url: "http://127.0.0.1/", events: ["*"], disabled: true, ...fields };
    const { status, body, text } = await api.request("POST", "webhooks", webhook);
    expect([status, body.error.message]).toEqual([400, expect.stringMatching(message)]);
    expect(text).not.toContain("hunter2");
  });

  test("the URL and the secret reach no log, audit event, table or readonly role", async () => {
    const receiver = await startReceiver((reply) => reply.writeHead(410).end(`Cannot POST ${reply.req.url}`));
    const url = `${receiver.url.replace("//", "//gate:hunter2@")}/T0/path-token`;
    const { secret } = await control.addWebhook("private", { url });
    await api.call("PATCH", "webhooks/private", { url: `${url}2`, secret: secretOf(2) });
    await control.ping("private");
    const delivery = await control.latest("private", ({ state }) => state === "dead");
    const { key } = await api.call("POST", "api-keys", { name: "reader", role: "readonly" });
    const asReader = await api.call("GET", "webhooks/private", undefined, { token: key });
    expect(asReader).toMatchObject({ url: "http://127.0.0.1/…", secret: "" });
    const rows = await control.store.query("select encode(sealed_url || sealed_secret, 'escape') from webhooks");
    const seen = JSON.stringify([asReader, delivery, rows, control.logs, await api.call("GET", "audit")]);
    for (const hidden of ["hunter2", "path-token", secret, secretOf(2)]) expect(seen).not.toContain(hidden);

    const asAdmin = await api.call("GET", "webhooks/private");
    expect(asAdmin).toMatchObject({ url: `${url}2`.replace("hunter2", "***"), secret: "" });
    await api.call("PATCH", "webhooks/private", asAdmin);
    await control.ping("private");
    const call = await receiver.call(2);
    expect(call.headers.authorization).toBe(`Basic ${btoa("gate:hunter2")}`);
    expect(verify(secretOf(2), call).type).toBe("webhook.test");
  });

  test("after a rotation both secrets sign, until the overlap ends", async () => {
    const receiver = await startReceiver();
    const old = secretOf(3);
    expect((await control.addWebhook("rotated", receiver, undefined, { secret: old })).secret).toBe("");
    expect((await api.call("PATCH", "webhooks/rotated", { secret: old })).previous_secret_expires_at).toBeNull();
    const { secret, previous_secret_expires_at } = await api.call("POST", "webhooks/rotated/rotate-secret");
    expect(Date.parse(previous_secret_expires_at)).toBeGreaterThan(Date.now());
    await control.ping("rotated");
    for (const one of [old, secret]) expect(verify(one, await receiver.call(1)).type).toBe("webhook.test");

    await control.store.query("update webhooks set previous_secret_expires_at = now() - interval '1s'");
    await control.ping("rotated");
    const later = await receiver.call(2);
    expect(verify(secret, later).type).toBe("webhook.test");
    expect(() => verify(old, later)).toThrow("No matching signature");
  });

  test("deliveries are paged newest first, and belong to their webhook and organization", async () => {
    await control.addWebhook("paged", await startReceiver(answering(200)));
    const ids = [];
    for (let n = 0; n < 3; n++) ids.unshift((await control.ping("paged")).id);
    const first = await api.call("GET", "webhooks/paged/deliveries?page_size=2");
    const rest = await control.deliveries("paged", `page_token=${first.next_page_token}`);
    expect([...first.deliveries, ...rest].map(({ id }) => id)).toEqual(ids);
    expect((await api.call("GET", `webhooks/paged/deliveries/${ids[0]}`)).payload.type).toBe("webhook.test");

    await api.call("POST", "organizations", { name: "other" });
    const inOther = { headers: { "x-org-id": "other" } };
    await api.call("POST", "webhooks", { name: "paged", url: "http://127.0.0.1/", events: ["webhook.test"] }, inOther);
    const path = `webhooks/paged/deliveries/${ids[0]}`;
    expect((await api.request("GET", path, undefined, inOther)).status).toBe(404);
    expect((await api.request("POST", `${path}/redeliver`, {}, inOther)).status).toBe(404);
    await api.call("DELETE", "webhooks/paged");
    expect(await control.store.query("select from webhook_deliveries where id = $1", [ids[0]])).toEqual([]);
  });

  test("without allow_private_targets a private URL is neither saved nor dialled", async () => {
    const receiver = await startReceiver();
    const lenient = await runWebhookControl();
    await lenient.addWebhook("local", receiver);
    await lenient.stop();
    const strict = await runWebhookControl({ store: lenient.store, allowPrivate: false });
    const refusal = /400.*allow_private_targets/;
    await expect(strict.addWebhook("new", receiver)).rejects.toThrow(refusal);
    const url = `http://2130706433:${receiver.port}/`;
    await expect(strict.api.call("PATCH", "webhooks/local", { url })).rejects.toThrow(refusal);
    await strict.ping("local");
    expect((await strict.latest("local", ({ state }) => state === "dead")).last_error).toMatch(/private address/);
    expect(receiver.connections).toBe(0);
    expect((await strict.api.call("PATCH", "webhooks/local", { disabled: true })).disabled).toBe(true);
  });
});
