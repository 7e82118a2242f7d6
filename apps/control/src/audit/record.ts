import { create, type JsonObject } from "@bufbuild/protobuf";
import { timestampDate } from "@bufbuild/protobuf/wkt";
import { type AuditEvent, AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import { toJsonReply } from "@gate/shared/rpc/json-reply";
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
 * Stores new audit events, and in the same transaction queues them for the webhooks that want them. `scope.db` may be a
 * transaction already.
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
  const write = async (db: Db) => {
    const tx = { db, organizationId: scope.organizationId };
    await writeEvents(tx, events);
    const audience = await audienceOf(tx, [...new Set(typed.map(({ type }) => type))]);
    if (!audience) return;
    const announced = typed
      .filter(({ type }) => audience.wants(type))
      .map(({ type, event }) => ({
        type,
        time: event.time ? timestampDate(event.time) : new Date(),
        data: { ...toJsonReply(AuditEventSchema, create(AuditEventSchema, event)), ...extra },
      }));
    await enqueue(tx, audience, announced);
  };
  await (scope.db === scope.store.db ? scope.store.transaction(write) : write(scope.db));
}
