import { and, lte, sql } from "drizzle-orm";
import type { Services } from "../api/call.ts";
import { Chore } from "../chore.ts";
import { accessRequests } from "../store/schema.ts";
import { ABANDONED, TIMED_OUT } from "./held.ts";
import { hasLapsed, isPending } from "./queries.ts";
import { expire } from "./steps.ts";

const SWEEP_MS = 2000;

/** Every replica sweeps. Nothing waits for a sweep: a request that has lapsed cannot be approved, marked or not. */
export function startAccessJobs(services: Services): { stop(): Promise<void> } {
  const sweeping = new Chore("expire access requests", services.logger, () => sweep(services).then(() => SWEEP_MS));
  sweeping.wake();
  return sweeping;
}

async function sweep({ store }: Services): Promise<void> {
  if ((await store.db.$count(accessRequests, and(isPending, hasLapsed))) === 0) return;
  await expire(store, lte(accessRequests.expiresAt, sql`now()`), TIMED_OUT);
  await expire(store, hasLapsed, ABANDONED);
}
