import { sql } from "drizzle-orm";
import { toSnakeCase } from "drizzle-orm/casing";
import type { Db } from "../store/store.ts";
import { SEALED_COLUMNS } from "./sealed-columns.ts";
import type { Vault } from "./vault.ts";

export interface Resealed {
  secrets: number;
  /** The places of secrets that were altered in the store. They are left as they are. */
  unreadable: string[];
}

/** Seals every secret anew. Its tables stay locked until `tx` ends, so that none is added under the old key. */
export async function resealSecrets(tx: Db, from: Vault, to: Vault): Promise<Resealed> {
  const result: Resealed = { secrets: 0, unreadable: [] };
  for (const [column, rowKey, placeOf] of SEALED_COLUMNS) {
    const { table } = column;
    await tx.execute(sql`lock table ${table} in exclusive mode`);
    const { rows } = await tx.execute<{ key: string; sealed: Buffer }>(
      sql`select ${rowKey}::text as key, ${column} as sealed from ${table} where ${column} is not null`,
    );
    const renewed = rows.flatMap(({ key, sealed }) => {
      const secret = from.tryOpen(sealed, placeOf(key));
      if (!secret) result.unreadable.push(placeOf(key));
      return secret ? [[key, to.seal(secret, placeOf(key)).toString("hex")]] : [];
    });
    await tx.execute(sql`
      update ${table} set ${sql.identifier(toSnakeCase(column.name))} = decode(renewed.value, 'hex')
      from json_each_text(${JSON.stringify(Object.fromEntries(renewed))}) as renewed where ${rowKey}::text = renewed.key`);
    result.secrets += renewed.length;
  }
  return result;
}
