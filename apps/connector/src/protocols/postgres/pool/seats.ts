import { siblings } from "../../../workers/siblings.ts";

/** How often a worker whose sessions wait asks the primary again. */
export const CLAIM_MS = 20;

/** The right to have connections of one pool. With workers, the primary keeps the count for them all. */
export class Seats {
  held = 0;
  #deniedAt = -Infinity;

  constructor(private readonly pool: string) {}

  /** Whether other processes may hold some. */
  get areShared(): boolean {
    return siblings.primary !== undefined;
  }

  /** `waitedMs` is given for sessions that have no other way to a connection, and makes another worker give one up. */
  take(size: number, waitedMs?: number): boolean {
    if (this.held >= size) return false;
    if (siblings.primary) {
      const now = performance.now();
      if (now - this.#deniedAt < CLAIM_MS / 2) return false;
      if (!siblings.primary.ask("takePoolSeat", this.pool, size, waitedMs)) {
        this.#deniedAt = now;
        return false;
      }
    }
    this.held++;
    return true;
  }

  giveBack(): void {
    this.held--;
    this.#deniedAt = -Infinity;
    siblings.primary?.tell("giveBackPoolSeat", this.pool);
  }
}
