import type { Logger } from "@gate/shared/logger";
import { and, eq, gt, lt, lte, sql } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";
import { auditFloors, auditHeads, auditBlocks as blocks, policyInputs } from "../store/schema.ts";
import type { Db } from "../store/store.ts";
import { blockOf, summarize } from "./blocks.ts";
import { floorClaim, type Mark, signedFloor } from "./chain.ts";
import type { ChainKey } from "./chain-key.ts";
import { takeUpkeepTurn } from "./own-connection.ts";
import { listPartitions, lockEvents, type Partition, WEEK_MS, weekOf } from "./partitions.ts";
import { readRows, type StoredRow } from "./rows.ts";
import { auditEvents as events } from "./table.ts";

/** More would keep the log locked too long while they move, so their partition stays until they expire too. */
const MAX_LATE_EVENTS = 50_000;

/**
 * Removes the events that were stored in the weeks that had ended by `before`. They are the start of their chain, which
 * then begins at a signed floor. All of it is one transaction, so the log verifies at every moment.
 */
export async function expireEvents(tx: Db, key: ChainKey, before: number, logger: Logger): Promise<void> {
  const cutoff = weekOf(before);
  // `tx` is one connection. Drizzle's own handle on its transaction would hide the driver, which reads the rows.
  const raised = await tx.transaction(async () => {
    if (!(await takeUpkeepTurn(tx))) return [];
    const floors: (Mark & { organizationId: string })[] = [];
    for (const { organizationId, position } of await tx.select().from(auditHeads)) {
      const floor = await raiseFloor({ db: tx, organizationId }, key, position, cutoff);
      if (floor === "altered") logger.error({ organizationId }, "retention waits: run `gate audit verify`");
      else if (floor) floors.push({ ...floor, organizationId });
    }

    const doomed = await partitionsToDrop(tx, cutoff);
    const inNone = doomed.map(({ week }) => sql`(time < ${new Date(week)} or time >= ${new Date(week + WEEK_MS)})`);
    for (const { organizationId, position } of floors) {
      const expired = and(eq(events.organizationId, organizationId), lte(events.position, position));
      await tx.delete(events).where(and(expired, ...inNone));
      // A week later than their events, since replicas' clocks differ.
      const isUnused = lt(policyInputs.usedIn, new Date(cutoff - WEEK_MS));
      await tx.delete(policyInputs).where(and(eq(policyInputs.organizationId, organizationId), isUnused));
      await tx
        .delete(blocks)
        .where(and(eq(blocks.organizationId, organizationId), lt(blocks.number, blockOf(position + 1))));
    }
    for (const partition of doomed) await dropPartition(tx, partition);
    for (const { organizationId, position } of floors)
      await renewBlock({ db: tx, organizationId }, blockOf(position + 1));
    return floors;
  });
  for (const { organizationId, position } of raised) {
    logger.info({ organizationId, through: position, storedBefore: new Date(cutoff) }, "removed expired audit events");
  }
}

async function raiseFloor(
  tx: Scope,
  key: ChainKey,
  end: number,
  cutoff: number,
): Promise<Mark | "altered" | undefined> {
  const floor = await signedFloor(tx, key);
  if (!floor || !Number.isSafeInteger(end)) return "altered";
  const position = await lastStoredBefore(tx, cutoff, floor.position, end);
  if (position === floor.position) return undefined;

  // Its link vouches for its age. Otherwise backdating a row would have Gate itself remove all that came before it.
  const rows: StoredRow[] = [];
  await readRows(tx, position - 1, position, (row) => rows.push({ ...row, body: Buffer.from(row.body) }));
  const last = rows.at(-1);
  const previous = rows.at(-2) ?? floor;
  if (!last || last.storedAt >= cutoff || !key.link(previous.link, last.body).equals(last.link)) return "altered";

  const { organizationId } = tx;
  const mark = { position: last.position, link: last.link };
  const signed = { ...mark, signature: key.sign(floorClaim(organizationId, mark)) };
  await tx.db
    .insert(auditFloors)
    .values({ organizationId, ...signed })
    .onConflictDoUpdate({ target: auditFloors.organizationId, set: signed });
  return mark;
}

/** By bisection, since positions rise with the time of storing. The first probe settles most runs. */
async function lastStoredBefore({ db, organizationId }: Scope, cutoff: number, floor: number, end: number) {
  let [low, high] = [floor, end];
  for (let probe = floor + 1; low < high; probe = Math.ceil((low + high) / 2)) {
    const [event] = await db
      .select({ storedAt: events.storedAt })
      .from(events)
      .where(and(eq(events.organizationId, organizationId), gt(events.position, probe - 1)))
      .orderBy(events.position)
      .limit(1);
    if (event && event.storedAt.getTime() < cutoff) low = probe;
    else high = probe - 1;
  }
  return low;
}

/** Those that arrived after their week had ended, and have not expired yet. */
function lateEventsIn({ table }: Partition) {
  return sql`
    select late.* from audit_heads as head left join audit_floors as floor using (organization_id),
      lateral (select * from ${table}
        where organization_id = head.organization_id and position > coalesce(floor.position, 0) offset 0) as late`;
}

async function partitionsToDrop(tx: Db, cutoff: number): Promise<Partition[]> {
  const doomed = [];
  for (const partition of await listPartitions(tx)) {
    if (partition.week >= cutoff) continue;
    const tooMany = await tx.execute(sql`${lateEventsIn(partition)} offset ${MAX_LATE_EVENTS} limit 1`);
    if (tooMany.rowCount === 0) doomed.push(partition);
  }
  return doomed;
}

async function dropPartition(tx: Db, partition: Partition): Promise<void> {
  await lockEvents(tx);
  await tx.execute(sql`
    alter table audit_events detach partition ${partition.table};
    insert into audit_events ${lateEventsIn(partition)};
    drop table ${partition.table}`);
}

/** The block in which the floor lies must forget the text of its expired events. */
async function renewBlock(tx: Scope, number: number): Promise<void> {
  const { rowCount } = await tx.db
    .delete(blocks)
    .where(and(eq(blocks.organizationId, tx.organizationId), eq(blocks.number, number)));
  if (rowCount) await summarize(tx, number);
}
