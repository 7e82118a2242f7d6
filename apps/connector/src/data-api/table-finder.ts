import { LRUCache } from "lru-cache";
import type { Driver } from "./driver.ts";
import { BadRequest, type Table } from "./job.ts";

const FRESH_MS = 750;

/** The exact name wins. Failing that, the only one that differs in letter case. */
export function named<Thing extends { name: string }>(things: readonly Thing[], name: string): Thing | undefined {
  const exact = things.find((one) => one.name === name);
  if (exact) return exact;
  const alike = things.filter((one) => one.name.toLowerCase() === name.toLowerCase());
  if (alike.every((one) => one.name === alike[0]?.name)) return alike[0];
  throw new BadRequest(`"${name}" may mean ${alike.map((one) => `"${one.name}"`).join(" or ")}: spell it exactly`);
}

/** Finds one resource's tables. What it remembers only spells names: the relay judges the SQL that is made of them. */
export class TableFinder {
  readonly #known = new LRUCache<string, Table>({ max: 1000, ttl: FRESH_MS });

  async find(driver: Driver, name: string, current: boolean): Promise<Table | undefined> {
    const known = current ? undefined : this.#known.get(name);
    if (known || name.includes("\0")) return known;
    const dot = name.indexOf(".");
    const [schema, own] = [name.slice(0, dot), name.slice(dot + 1)];
    const qualified = dot > 0 ? named(await driver.tables(schema, own), own) : undefined;
    const table = qualified ?? named(await driver.tables(undefined, name), name);
    if (table) this.#known.set(name, table);
    return table;
  }
}
