import { create, toBinary } from "@bufbuild/protobuf";
import { SnapshotEntrySchema } from "@gate/shared/gen/gate/v1/connector_pb";
import { idOfEntry } from "@gate/shared/snapshot/entries";
import { between, or, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import type { Services } from "../api/call.ts";
import type { Scope } from "../store/collection.ts";
import { type Item, SECTIONS, type Section } from "./sections.ts";

/** Other calls get their turn between two reads. */
const ROWS_PER_READ = 500;

export interface Entry {
  id: string;
  bytes: Uint8Array;
  isFor: Item["isFor"];
}

/** The entries of one section whose owners' ids begin with the same byte. */
export interface Bucket {
  /** Of its rows' marks. Postgres adds them up, so that rows which did not change never leave it. */
  sum: string;
  entries: Entry[];
}

type Summary = { section: number; prefix: string; sum: string; rows: number };

const keyOf = (section: number, id: string) => `${section} ${id.slice(0, 2)}`;

/** All buckets as `view` sees them. Those of `known` that have not changed are returned as they are, unread. */
export async function readBuckets(
  view: Scope,
  known: ReadonlyMap<string, Bucket>,
  services: Services,
): Promise<Map<string, Bucket>> {
  const summaries = await summarize(view);
  const buckets = new Map<string, Bucket>();
  for (const [index, section] of SECTIONS.entries()) {
    const changed: Summary[] = [];
    for (const summary of summaries.filter((one) => one.section === index)) {
      const key = keyOf(index, summary.prefix);
      const bucket = known.get(key);
      if (bucket?.sum === summary.sum) buckets.set(key, bucket);
      else changed.push(summary);
    }
    for (const batch of batchesOf(changed)) {
      const fresh = new Map<string, Bucket>(
        batch.map(({ prefix, sum }) => [keyOf(index, prefix), { sum, entries: [] }]),
      );
      for (const item of await readItems(section, view, batch, services)) {
        fresh.get(keyOf(index, item.owner))?.entries.push(encode(item));
      }
      for (const [key, bucket] of fresh) buckets.set(key, bucket);
    }
  }
  return buckets;
}

async function summarize({ db, organizationId }: Scope): Promise<Summary[]> {
  const selects = SECTIONS.map(
    (section, index) => sql`
      select ${sql.raw(String(index))} as section, lpad(to_hex(byte), 2, '0') as prefix, sum::text, rows::int from (
        select get_byte(uuid_send(owner), 0) as byte, sum(mark), count(*) as rows
        from (${section.marks(organizationId)}) as marks (owner, mark) group by 1
      ) as sums`,
  );
  // Compiling the statement would take longer than running it.
  await db.execute(sql`set local jit = off`);
  return (await db.execute<Summary>(sql.join(selects, sql` union all `))).rows;
}

function* batchesOf(summaries: readonly Summary[]): Iterable<Summary[]> {
  let batch: Summary[] = [];
  let rows = 0;
  for (const summary of summaries) {
    batch.push(summary);
    rows += summary.rows;
    if (rows < ROWS_PER_READ) continue;
    yield batch;
    [batch, rows] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

function readItems(section: Section, view: Scope, batch: readonly Summary[], services: Services): Promise<Item[]> {
  const chosen = (id: PgColumn) =>
    or(...batch.map(({ prefix }) => between(id, prefix.padEnd(32, "0"), prefix.padEnd(32, "f"))));
  return section.read(view, chosen, services);
}

function encode({ kind, isFor }: Item): Entry {
  const bytes = toBinary(SnapshotEntrySchema, create(SnapshotEntrySchema, { kind }));
  return { id: idOfEntry(bytes), bytes, isFor };
}
