import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { api } from "../../api/client.ts";
import type { RequestOf } from "../../api/queries.ts";
import { hasCode } from "../../api/queries.ts";

const TAIL_LENGTH = 200;
const RETRY_MS = 2000;

export interface Tail {
  /** Newest first. */
  events: AuditEvent[];
  isConnected: boolean;
}

/** The newest events, again with each arrival. After a break it goes on from where it was. */
export async function* tail(filters: RequestOf<"exportAuditEvents">, signal: AbortSignal): AsyncIterable<Tail> {
  let events: AuditEvent[] = [];
  let cursor = "";
  while (!signal.aborted) {
    try {
      const request = { ...filters, follow: true, cursor, last: cursor ? undefined : 50 };
      for await (const reply of api.exportAuditEvents(request, { signal })) {
        cursor = reply.cursor;
        if (reply.events.length > 0) events = [...reply.events.toReversed(), ...events].slice(0, TAIL_LENGTH);
        yield { events, isConnected: true };
      }
    } catch (error) {
      if (!hasCode(error, "unavailable")) throw error;
    }
    yield { events, isConnected: false };
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}
