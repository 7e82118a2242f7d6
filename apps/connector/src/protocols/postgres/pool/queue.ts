import type { Refusal } from "../../../session/refusal.ts";
import type { PooledConnection } from "./connection.ts";
import type { Want } from "./profile.ts";

/**
 * How much later than the first in the queue a session may have come, and still go before it to a connection that it
 * can use more cheaply. In strict order, a mixed queue would spend its time on resets and logins. The lead grows with
 * the wait, or a pool that had slowed down would find ever fewer such sessions, and slow down further.
 */
const leadMs = (waitedMs: number) => Math.max(100, waitedMs / 2);
/** A reset costs much less than a login. */
const RESET_SHARE = 0.1;

export interface Waiter {
  readonly want: Want;
  readonly since: number;
  readonly timer: NodeJS.Timeout;
  /** Absent once it has been served, refused or withdrawn. */
  done: ((outcome: PooledConnection | Refusal) => void) | undefined;
}

/** The sessions that wait for a connection, in the order in which they came. */
export class Queue {
  readonly #all = new Set<Waiter>();
  /** By kind, and by profile. No kind is a profile. */
  readonly #alike = new Map<string, Set<Waiter>>();

  get length(): number {
    return this.#all.size;
  }

  get first(): Waiter | undefined {
    return firstOf(this.#all);
  }

  /** Of the first. */
  get waitedMs(): number {
    const { first } = this;
    return first ? performance.now() - first.since : 0;
  }

  add(waiter: Waiter): void {
    this.#all.add(waiter);
    for (const key of [waiter.want.kind, waiter.want.profile])
      this.#alike.set(key, (this.#alike.get(key) ?? new Set<Waiter>()).add(waiter));
  }

  remove(waiter: Waiter): void {
    if (!this.#all.delete(waiter)) return;
    for (const key of [waiter.want.kind, waiter.want.profile]) {
      const alike = this.#alike.get(key);
      if (alike?.delete(waiter) && alike.size === 0) this.#alike.delete(key);
    }
  }

  nextFor({ kind, profile }: Pick<Want, "kind" | "profile">): Waiter | undefined {
    const { first } = this;
    if (!first || first.want.kind === kind) return first;
    const ofProfile = firstOf(this.#alike.get(profile));
    const lead = leadMs(this.waitedMs);
    if (!ofProfile || ofProfile.since - first.since > lead) return first;
    const ofKind = firstOf(this.#alike.get(kind));
    const latest = Math.min(ofProfile.since + lead * RESET_SHARE, first.since + lead);
    return ofKind && ofKind.since <= latest ? ofKind : ofProfile;
  }
}

function firstOf(waiters: Set<Waiter> | undefined): Waiter | undefined {
  return waiters?.values().next().value;
}
