import { create } from "@bufbuild/protobuf";
import { type Webhook, WebhookSchema } from "@gate/shared/gen/gate/v1/webhook_access_pb";
import type { Call } from "../api/call.ts";
import { metadataOf, toTimestamp } from "../api/times.ts";
import type { Vault } from "../secrets/vault.ts";
import { Collection } from "../store/collection.ts";
import * as schema from "../store/schema.ts";

export const webhooks = new Collection("webhook", schema.webhooks);
export type WebhookRow = typeof schema.webhooks.$inferSelect;

type Part = "URL" | "secret";

export const webhookPlace = (part: Part, id: string) => `the ${part} of webhook ${id}`;

export function sealPart(vault: Vault, part: Part, id: string, text: string): Buffer {
  return vault.seal(Buffer.from(text), webhookPlace(part, id));
}

/** Each is empty if it was altered in the store. `previousSecret` is also empty once it has expired. */
export function unsealed(row: WebhookRow, vault: Vault) {
  const open = (part: Part, sealed: Buffer | null) =>
    (sealed && vault.tryOpen(sealed, webhookPlace(part, row.id))?.toString()) ?? "";
  return {
    url: open("URL", row.sealedUrl),
    secret: open("secret", row.sealedSecret),
    previousSecret: overlapEnd(row) ? open("secret", row.sealedPreviousSecret) : "",
  };
}

function overlapEnd({ previousSecretExpiresAt: end }: WebhookRow): Date | null {
  return end && end.getTime() > Date.now() ? end : null;
}

export function publicFields(row: WebhookRow) {
  const { name, events, format, disabled } = row;
  return { ...metadataOf(row), name, events, format, disabled, previousSecretExpiresAt: toTimestamp(overlapEnd(row)) };
}

/** The webhook with its real `url` and `secret`, to compare with. It must never become a reply. */
export async function storedWebhook(call: Call, ref: string): Promise<Webhook> {
  const row = await webhooks.get(call, ref);
  const { url, secret } = unsealed(row, call.vault);
  return create(WebhookSchema, { ...publicFields(row), url, secret });
}
