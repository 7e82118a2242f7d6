import { installation } from "../store/schema.ts";
import type { Db } from "../store/store.ts";
import type { Vault } from "./vault.ts";

export const KEY_CHECK = "key check";

/** Whether the store's secrets are sealed by `vault`. */
export async function opensStore(db: Db, vault: Vault): Promise<boolean> {
  const [row] = await db.select().from(installation);
  return row !== undefined && vault.tryOpen(row.keyCheck, KEY_CHECK) !== undefined;
}
