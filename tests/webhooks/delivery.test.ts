import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { removeOldDeadLetters } from "@gate/control/webhooks/dead-letters";
import { LIMITS } from "@gate/control/webhooks/limits";
import { startControl } from "@gate/testing/gate";
import { needs } from "@gate/testing/needs";
import { until } from "@gate/testing/until";
import { Webhook } from "standardwebhooks";
import { beforeAll, describe, expect, test } from "vitest";
import { auditEvent, ENCRYPTION_KEY, registerConnector } from "../control/control.ts";
import { answering, runWebhookControl, silent, startReceiver } from "./receiver.ts";

const blocked = (count) => Array.from({ length: count }, () => auditEvent({ decision: "block" }));
const idsOf = ({ calls }) => calls.map(({ headers }) => headers["webhook-id"]);

/** Stands in for the passing of time, up to the next retry or the end of a lease. */
const skipWait = ({ store }, id) =>
  store.query(`update webhook_deliveries set due_at = now() where id = '${id}'; notify gate_changes, 'webhooks'`);

describe.runIf(needs("postgresql"))("webhook delivery", () => {
  let control;
  let api;
  beforeAll(async () => {
    control = await runWebhookControl();
    api = control.api;
  });

  test("a failure is retried by itself, with the same id and body", async () => {
    const receiver = await startReceiver((reply, count) => reply.writeHead(count === 1 ? 500 : 204).end());
    const { secret } = await control.addWebhook("flaky", receiver, undefined, { format: "slack" });
    const { id } = await control.ping("flaky");
    const { body, headers } = await receiver.call(2);
    expect(new Webhook(secret).verify(body, headers).text).toMatch(/^Gate: Webhook test/);
    expect([idsOf(receiver), body]).toEqual([[id, id], receiver.calls[0].body]);
    const delivery = await control.latest("flaky", ({ state }) => state === "delivered");
    expect(delivery).toMatchObject({ attempts: 2, last_status: 204, last_error: "", next_attempt_at: null });
  });

  test("after its last attempt a delivery is dead, listed, filed and redeliverable", async () => {
    const receiver = await startReceiver(answering(503));
    await control.addWebhook("down", receiver);
    const { id } = await control.ping("down");
    for (let attempt = 1; attempt < 8; attempt++) {
      const settled = `select from webhook_deliveries where id = $1 and attempts >= $2 and lease is null`;
      await until("the attempt to fail", async () => (await control.store.query(settled, [id, attempt])).length);
      await skipWait(control, id);
    }
    const dead = await until("a dead letter", async () => (await control.deliveries("down", "state=dead"))[0]);
    expect(dead).toMatchObject({ id, attempts: 8, last_status: 503, last_error: "the receiver answered 503" });
    const folder = control.deadLetters;
    const letter = await until("its file", () => JSON.parse(readFileSync(join(folder, readdirSync(folder)[0]))));
    expect(letter).toMatchObject({ id, webhook: "down", payload: receiver.calls[0].json });

    receiver.answer = answering(200);
    await api.call("POST", `webhooks/down/deliveries/${id}/redeliver`);
    await control.latest("down", ({ state }) => state === "delivered");
    expect(idsOf(receiver)).toEqual(Array(9).fill(id));

    writeFileSync(join(folder, "webhooks-2001-01-01.v1.jsonl"), "");
    writeFileSync(join(folder, "notes.txt"), "");
    await removeOldDeadLetters(folder);
    expect(existsSync(join(folder, "webhooks-2001-01-01.v1.jsonl"))).toBe(false);
    expect(readdirSync(folder)).toHaveLength(2);
  });

  test("a disabled webhook's deliveries wait until it is enabled", async () => {
    const [receiver, witness] = [await startReceiver(answering(500)), await startReceiver()];
    await control.addWebhook("paused", receiver);
    await control.addWebhook("witness", witness);
    const { id } = await control.ping("paused");
    await control.latest("paused", ({ last_status }) => last_status === 500);
    await api.call("PATCH", "webhooks/paused", { disabled: true });
    const { attempts } = await control.latest("paused", Boolean);
    await expect(control.ping("paused")).rejects.toThrow("enable it first");
    await skipWait(control, id);
    await control.ping("witness");
    await witness.call(1);
    expect(await control.deliveries("paused")).toMatchObject([{ state: "pending", attempts }]);
    receiver.answer = answering(200);
    await api.call("PATCH", "webhooks/paused", { disabled: false });
    await control.latest("paused", ({ state }) => state === "delivered");
  });

  test("two replicas send each event once, and a stalled receiver holds up no other", async () => {
    const one = await runWebhookControl();
    const two = await runWebhookControl({ store: one.store });
    const [stalled, quick] = [await startReceiver(silent), await startReceiver()];
    await one.addWebhook("stalled", stalled, ["request.blocked"]);
    await one.addWebhook("quick", quick, ["request.blocked"]);
    await (await registerConnector(two, "edge")).deliver(blocked(200));
    await until("an empty queue", async () => (await one.deliveries("quick", "state=pending")).length === 0);
    expect([quick.calls.length, new Set(idsOf(quick)).size]).toEqual([200, 200]);
    await stalled.call(2 * LIMITS.attemptsAtOnce);
    expect((await one.deliveries("stalled", "page_size=200")).filter(({ attempts }) => !attempts)).not.toEqual([]);

    // A replica that stops hands its attempts back.
    await Promise.all([one.stop(), two.stop()]);
    expect(await one.store.query("select from webhook_deliveries where lease is not null")).toEqual([]);
  });

  test("what a killed replica was sending is sent by another", async () => {
    const config = { encryption_key: ENCRYPTION_KEY, delivery: { allow_private_targets: true } };
    const doomed = await startControl({ config });
    const receiver = await startReceiver(silent);
    await doomed.api.call("POST", "webhooks", { name: "kept", url: receiver.url, events: ["webhook.test"] });
    const { id } = await doomed.api.call("POST", "webhooks/kept/test");
    await receiver.call(1);
    await doomed.stop("SIGKILL");
    receiver.answer = answering(200);
    const heir = await runWebhookControl({ store: doomed.store });
    await skipWait(heir, id);
    await heir.latest("kept", ({ state }) => state === "delivered");
    expect(idsOf(receiver)).toEqual([id, id]);
  });

  test("past a full backlog events are dead at once, and old deliveries are deleted", async () => {
    const full = await runWebhookControl();
    const { id } = await full.addWebhook("full", await startReceiver(), ["request.blocked"]);
    const fill = (state, count, due) =>
      full.store.query(`
        insert into webhook_deliveries (webhook_id, event, payload, state, due_at, filed)
        select '${id}', 'filler', '{}', '${state}', now() + '${due}', true from generate_series(1, ${count})`);
    const counts = async () => {
      const rows = await full.store.query("select state, count(*)::int from webhook_deliveries group by 1");
      return Object.fromEntries(rows.map(({ state, count }) => [state, count]));
    };
    const limit = LIMITS.deliveriesPerState;
    await fill("pending", limit, "1 hour");
    await (await registerConnector(full, "edge")).deliver(blocked(2));
    const overflow = { event: "request.blocked", attempts: 0, last_error: expect.stringContaining("10000 pending") };
    expect(await full.deliveries("full", "state=dead")).toMatchObject([overflow, overflow]);
    await expect(full.ping("full")).rejects.toThrow("429");

    await fill("delivered", limit + 5, "-1 day");
    await fill("dead", 1, "-29 days");
    await fill("dead", 4, "-31 days");
    await runWebhookControl({ store: full.store });
    await until("the pruning", async () => (await counts()).delivered === limit);
    expect(await counts()).toEqual({ pending: limit, delivered: limit, dead: 3 });
  });
});
