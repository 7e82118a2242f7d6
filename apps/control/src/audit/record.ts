import { create, type JsonObject } from "@bufbuild/protobuf";
import { timestampDate } from "@bufbuild/protobuf/wkt";
import { type AuditEvent, AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import { toJsonReply } from "../server/json-reply.ts";
import type { Scope } from "../store/collection.ts";
import type { Db, Store } from "../store/store.ts";
import { typeOfAuditEvent } from "../webhooks/event-types.ts";
import { audienceOf, enqueue } from "../webhooks/outbox.ts";
import { writeEvents } from "./write.ts";

/** What webhooks hear of an audit event: under which type, if at all, and what besides the event's own fields. */
export interface Announcement {
  typeOf(event: AuditEvent): string | undefined;
  extra?: JsonObject;
}

/**
 * Stores audit events, and in the same transaction queues the new ones for the webhooks that want them. `scope.db` may
 * be a transaction already. None is opened for events that nobody wants.
 */
export async function recordEvents(
  scope: Scope & { store: Store },
  events: AuditEvent[],
  { typeOf, extra }: Announcement = { typeOf: typeOfAuditEvent },
): Promise<void> {
  const typed = events.flatMap((event) => {
    const type = typeOf(event);
    return type ? [{ type, event }] : [];
  });
  const audience = await audienceOf(scope, [...new Set(typed.map(({ type }) => type))]);
  if (!audience) {
    await writeEvents(scope, events);
    return;
  }
  const write = async (db: Db) => {
    const tx = { db, organizationId: scope.organizationId };
    const fresh = await writeEvents(tx, events);
    // Deleting makes an event that comes twice in one batch count once.
    const wanted = typed.filter(({ type, event }) => audience.wants(type) && fresh.delete(event.id.toLowerCase()));
    const announced = wanted.map(({ type, event }) => ({
      type,
      time: event.time ? timestampDate(event.time) : new Date(),
      data: { ...toJsonReply(AuditEventSchema, create(AuditEventSchema, event)), ...extra },
    }));
    await enqueue(tx, audience, announced);
  };
  await (scope.db === scope.store.db ? scope.store.transaction(write) : write(scope.db));
}
