import { randomUUID } from "node:crypto";
import { GateError } from "@gate/shared/errors";
import { Role } from "@gate/shared/gen/gate/v1/options_pb";
import { type Webhook, WebhookSchema } from "@gate/shared/gen/gate/v1/webhook_access_pb";
import { eq } from "drizzle-orm";
import type { AdminHandlers, Call } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { Patch } from "../api/patch.ts";
import { holds } from "../auth/roles.ts";
import * as schema from "../store/schema.ts";
import { deliveryHandlers } from "./delivery-handlers.ts";
import { checkEvents } from "./event-types.ts";
import { LIMITS } from "./limits.ts";
import { wakeDeliverers } from "./outbox.ts";
import { checkSecret, generateSecret } from "./signature.ts";
import { publicFields, sealPart, unsealed, type WebhookRow, webhooks } from "./stored.ts";
import { checkUrl, hostOnly, withoutPassword } from "./url.ts";

function present(row: WebhookRow, call: Call) {
  const { url } = unsealed(row, call.vault);
  const show = holds(call.principal, Role.ADMIN) ? withoutPassword : hostOnly;
  return { ...publicFields(row), url: url && show(url) };
}

function plainColumns({ name, events, format, disabled }: Webhook) {
  checkEvents(events);
  return { name, events, format, disabled };
}

function urlColumns(id: string, url: string, { config, vault }: Call) {
  checkUrl(url, config.delivery.allow_private_targets);
  return { sealedUrl: sealPart(vault, "URL", id, url) };
}

/** The secret that is replaced goes on signing for a while, so that the receiver can change over at its own pace. */
function secretColumns(id: string, secret: string, { vault }: Call, replaced?: WebhookRow) {
  checkSecret(secret);
  return {
    sealedSecret: sealPart(vault, "secret", id, secret),
    sealedPreviousSecret: replaced?.sealedSecret,
    previousSecretExpiresAt: replaced && new Date(Date.now() + LIMITS.secretOverlapMs),
  };
}

export const webhookHandlers = {
  ...deliveryHandlers,

  async listWebhooks(request, call) {
    const { rows, nextPageToken } = await webhooks.page(call, request);
    return { webhooks: rows.map((row) => present(row, call)), nextPageToken };
  },

  getWebhook: async ({ ref }, call) => present(await webhooks.get(call, ref), call),

  createWebhook: (webhook, call) =>
    change(call, byName, async (tx) => {
      const count = await tx.db.$count(schema.webhooks, eq(schema.webhooks.organizationId, tx.organizationId));
      if (count >= LIMITS.webhooksPerOrganization) {
        const problem = `an organization may have at most ${LIMITS.webhooksPerOrganization} webhooks`;
        throw new GateError("failed_precondition", `${problem}: delete one first`);
      }
      const id = randomUUID();
      const generated = webhook.secret ? "" : generateSecret();
      const row = await webhooks.insert(tx, {
        id,
        ...plainColumns(webhook),
        ...urlColumns(id, webhook.url, call),
        ...secretColumns(id, webhook.secret || generated, call),
      });
      return { ...present(row, call), secret: generated };
    }),

  updateWebhook: (request, call) =>
    change(call, byName, async (tx) => {
      const row = await webhooks.get(tx, request.ref);
      const [shown, stored] = [present(row, call), unsealed(row, call.vault)];
      const webhook = new Patch(WebhookSchema, request).applyTo(shown);
      // A client may send back what it has read, which has no secret and no password.
      const hasNewUrl = ![shown.url, stored.url].includes(webhook.url);
      const hasNewSecret = !["", stored.secret].includes(webhook.secret);
      const updated = await webhooks.update(tx, row.id, {
        ...plainColumns(webhook),
        ...(hasNewUrl && urlColumns(row.id, webhook.url, call)),
        ...(hasNewSecret && secretColumns(row.id, webhook.secret, call, row)),
      });
      if (row.disabled) await wakeDeliverers(tx.db);
      return present(updated, call);
    }),

  async deleteWebhook({ ref }, call) {
    await change(call, byName, (tx) => webhooks.delete(tx, ref));
    return {};
  },

  rotateWebhookSecret: ({ ref }, call) =>
    change(call, byName, async (tx) => {
      const row = await webhooks.get(tx, ref);
      const secret = generateSecret();
      return { ...present(await webhooks.update(tx, row.id, secretColumns(row.id, secret, call, row)), call), secret };
    }),
} satisfies Partial<AdminHandlers>;
