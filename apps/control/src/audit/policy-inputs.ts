import { createHash } from "node:crypto";
import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { MAX_RECORDED_LENGTH } from "@gate/shared/policy/recorded";
import { sql } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";

const ID_DIGITS = 32;

/** Takes the organization, `[text, id]` pairs as JSON, and the week. It writes to an input only once a week. */
export const SAVE_INPUTS = `insert into policy_inputs (organization_id, id, json, used_in)
  select $1, (pair->>1)::uuid, pair->>0, $3 from jsonb_array_elements($2) as pair
  where not coalesce(
    (select used_in >= $3 from policy_inputs where organization_id = $1 and id = (pair->>1)::uuid), false)
  on conflict (organization_id, id) do update set used_in = excluded.used_in`;

/** The id of each of the events' policy inputs, by its text. One that cannot be stored has none. */
export function idsOfInputs(events: AuditEvent[]): Map<string, string> {
  const ids = new Map<string, string>();
  const add = (json: string) => {
    if (!json || ids.has(json) || json.length > 2 * MAX_RECORDED_LENGTH || json.includes("\0")) return;
    ids.set(json, createHash("sha256").update(json).digest("hex").slice(0, ID_DIGITS));
  };
  for (const { sessionInput, requestInput } of events) {
    add(sessionInput);
    add(requestInput);
  }
  return ids;
}

/** Those of `ids` that are gone, or no longer the hash of their text. The chain covers an input through its id. */
export async function damagedInputs({ db, organizationId }: Scope, ids: string[]): Promise<string[]> {
  if (ids.length === 0) return [];
  const { rows } = await db.execute<{ wanted: string }>(sql`
    select wanted from unnest(${sql.param(ids)}::text[]) as wanted
    where wanted is distinct from (
      select left(encode(sha256(convert_to(json, 'UTF8')), 'hex'), ${ID_DIGITS}) from policy_inputs
      where organization_id = ${organizationId} and id = wanted::uuid)`);
  return rows.map(({ wanted }) => wanted);
}
