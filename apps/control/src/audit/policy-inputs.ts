import { hash } from "node:crypto";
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

/** The ids of a batch's policy inputs. */
export class InputIds {
  readonly byText = new Map<string, string>();

  /** Undefined for one that cannot be stored. */
  of(json: string): string | undefined {
    let id = this.byText.get(json);
    if (id || !json || json.length > 2 * MAX_RECORDED_LENGTH || json.includes("\0")) return id;
    id = hash("sha256", json).slice(0, ID_DIGITS);
    this.byText.set(json, id);
    return id;
  }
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
