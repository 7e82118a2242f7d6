import type { JsonObject } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import { and, desc, eq, getTableColumns, lt, sql } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { change } from "../api/change.ts";
import { toTimestamp } from "../api/times.ts";
import { Collection, type Scope } from "../store/collection.ts";
import { organizations } from "../store/collections.ts";
import { decodePageToken, encodePageToken, pageSizeOf } from "../store/paging.ts";
import { type DeliveryState, webhookDeliveries as table } from "../store/schema.ts";
import { TEST_EVENT } from "./event-types.ts";
import { LIMITS } from "./limits.ts";
import { BACKLOG_FULL, backlogOf, wakeDeliverers } from "./outbox.ts";
import { payloadOf } from "./payload.ts";
import { type WebhookRow, webhooks } from "./stored.ts";

type Row = typeof table.$inferSelect;

const LIST = "deliveries";
/** Its rows name no organization: they are reached only through their webhook. */
const deliveries = new Collection("delivery", table);
const { payload: _payload, ...listedColumns } = getTableColumns(table);

const sentTo = (webhook: WebhookRow) => eq(table.webhookId, webhook.id);
const subjectOf = ({ webhook, id }: { webhook: string; id: string }) => ({ label: `${id} of ${webhook}` });

function present(webhook: WebhookRow, row: Omit<Row, "payload"> & { payload?: string }) {
  const { id, event, state, attempts, lastStatus, lastError, payload } = row;
  return {
    ...{ id, webhook: webhook.name, event, state, attempts, lastStatus, lastError },
    createdAt: toTimestamp(row.createdAt),
    lastAttemptAt: toTimestamp(row.lastAttemptAt),
    nextAttemptAt: toTimestamp(state === "pending" ? row.dueAt : null),
    payload: payload ? (JSON.parse(payload) as JsonObject) : undefined,
  };
}

/** The webhook, if it can take one more delivery. */
async function readyWebhook(tx: Scope, ref: string): Promise<WebhookRow> {
  const webhook = await webhooks.get(tx, ref);
  if (webhook.disabled) throw new GateError("failed_precondition", `"${webhook.name}" is disabled: enable it first`);
  const { rows } = await tx.db.execute(sql`select where ${backlogOf(webhook.id)} >= ${LIMITS.deliveriesPerState}`);
  if (rows.length > 0) throw new GateError("resource_exhausted", `${BACKLOG_FULL}: wait for its receiver to catch up`);
  return webhook;
}

export const deliveryHandlers = {
  async listWebhookDeliveries(request, call) {
    const webhook = await webhooks.get(call, request.webhook);
    const before = decodePageToken(LIST, request, /^\d{1,18}$/);
    const size = pageSizeOf(request);
    const rows = await call.db
      .select(listedColumns)
      .from(table)
      .where(
        and(
          sentTo(webhook),
          request.state ? eq(table.state, request.state as DeliveryState) : undefined,
          before ? lt(table.position, BigInt(before)) : undefined,
        ),
      )
      .orderBy(desc(table.position))
      .limit(size + 1);
    const last = rows.length > size ? rows[size - 1] : undefined;
    return {
      deliveries: rows.slice(0, size).map((row) => present(webhook, row)),
      nextPageToken: last ? encodePageToken(LIST, String(last.position)) : "",
    };
  },

  async getWebhookDelivery(request, call) {
    const webhook = await webhooks.get(call, request.webhook);
    return present(webhook, await deliveries.get(call, request.id, sentTo(webhook)));
  },

  testWebhook: ({ ref }, call) =>
    change(call, subjectOf, async (tx) => {
      const webhook = await readyWebhook(tx, ref);
      const organization = await organizations.get(tx, tx.organizationId);
      const data = { identity: call.principal.name, subject: webhook.name };
      const payload = payloadOf({ type: TEST_EVENT, time: new Date(), data }, organization.name);
      await wakeDeliverers(tx.db);
      return present(webhook, await deliveries.insert(tx, { webhookId: webhook.id, event: TEST_EVENT, payload }));
    }),

  redeliverWebhookDelivery: (request, call) =>
    change(call, subjectOf, async (tx) => {
      const webhook = await readyWebhook(tx, request.webhook);
      const { id } = await deliveries.get(tx, request.id, sentTo(webhook));
      await tx.db
        .update(table)
        .set({ state: "pending", attempts: 0, dueAt: sql`now()`, lease: null, filed: false })
        .where(eq(table.id, id));
      await wakeDeliverers(tx.db);
      return present(webhook, await deliveries.get(tx, id));
    }),
} satisfies Partial<AdminHandlers>;
