import { and, desc, eq, lte } from "drizzle-orm";
import type { Scope } from "../store/collection.ts";
import { auditFloors, auditHeads } from "../store/schema.ts";
import { type ChainKey, type Claim, LINK_BYTES } from "./chain-key.ts";
import { auditEvents as events } from "./table.ts";

/** An event's place in its chain. Its link stands for every event up to it. */
export interface Mark {
  position: number;
  link: Buffer;
}

export interface Head extends Mark {
  brokenAt: number;
}

export const START: Mark = { position: 0, link: Buffer.alloc(LINK_BYTES) };

/** Only a forged row lies beyond this, where counting would no longer be exact. */
const LAST_POSITION = 2 ** 52;

export function headClaim(organizationId: string, { position, link, brokenAt }: Head): Claim {
  return ["head", organizationId, position, link.toString("hex"), brokenAt];
}

export function floorClaim(organizationId: string, { position, link }: Mark): Claim {
  return ["floor", organizationId, position, link.toString("hex")];
}

/** As stored, and so not to be trusted yet. */
export async function storedHead({ db, organizationId }: Scope) {
  const [head] = await db.select().from(auditHeads).where(eq(auditHeads.organizationId, organizationId));
  return head;
}

/** Undefined if Gate did not write it. */
export async function signedHead(scope: Scope, key: ChainKey): Promise<Head | undefined> {
  const head = await storedHead(scope);
  if (!head) return (await lastMark(scope)).position === 0 ? { ...START, brokenAt: 0 } : undefined;
  return key.hasSigned(headClaim(scope.organizationId, head), head.signature) ? head : undefined;
}

async function storedFloor({ db, organizationId }: Scope) {
  const [floor] = await db.select().from(auditFloors).where(eq(auditFloors.organizationId, organizationId));
  return floor;
}

/** Where retention has left the chain to begin. Undefined if Gate did not write it. */
export async function signedFloor(scope: Scope, key: ChainKey): Promise<Mark | undefined> {
  const floor = await storedFloor(scope);
  if (!floor) return START;
  return key.hasSigned(floorClaim(scope.organizationId, floor), floor.signature) ? floor : undefined;
}

/** Where the chain ends by its rows, for when its head cannot be trusted. */
export async function lastMark(scope: Scope): Promise<Mark> {
  const [last] = await scope.db
    .select({ position: events.position, link: events.link })
    .from(events)
    .where(and(eq(events.organizationId, scope.organizationId), lte(events.position, LAST_POSITION)))
    .orderBy(desc(events.position))
    .limit(1);
  const mark = last ?? (await storedFloor(scope));
  return mark && mark.position > 0 && mark.position <= LAST_POSITION ? mark : START;
}
