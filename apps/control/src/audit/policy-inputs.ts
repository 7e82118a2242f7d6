import { createHash } from "node:crypto";
import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { MAX_RECORDED_LENGTH } from "@gate/shared/policy/recorded";
import { sql } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";
import { policyInputs } from "../store/schema.ts";

/** Stores the events' policy inputs, and returns each one's id by its text. One that cannot be stored has none. */
export async function saveInputs({ db, organizationId }: Scope, events: AuditEvent[]): Promise<Map<string, string>> {
  const ids = new Map<string, string>();
  const add = (json: string) => {
    if (!json || ids.has(json) || json.length > 2 * MAX_RECORDED_LENGTH || json.includes("\0")) return;
    ids.set(json, createHash("sha256").update(json).digest("hex").slice(0, 32));
  };
  for (const { sessionInput, requestInput } of events) {
    add(sessionInput);
    add(requestInput);
  }
  if (ids.size === 0) return ids;
  // In the order of their ids, so that two batches never wait for each other.
  await db.execute(sql`
    insert into ${policyInputs} (organization_id, id, json)
    select ${organizationId}::uuid, value::uuid, key
    from json_each_text(${JSON.stringify(Object.fromEntries(ids))}::json)
    order by value
    on conflict do nothing`);
  return ids;
}
