/** How long a free seat is kept for a worker that has stopped asking. */
const PROMISE_MS = 200;

/** A worker's sessions wait, while all of a pool's seats are taken. */
export interface SeatClaim {
  pool: string;
  waitedMs: number;
  /** How many seats it has. */
  held: number;
}

interface Holder {
  tell(name: "yieldPoolSeat", claim: SeatClaim): void;
}

interface Book {
  held: Map<Holder, number>;
  /** The next free seat is for the worker whose sessions have waited longest. */
  promise?: { to: Holder; waitsSince: number; until: number } | undefined;
  claims: number;
}

/** Keeps each Postgres pool to its size across workers. A seat is the right to have one connection. */
export class PoolSeats {
  readonly #books = new Map<string, Book>();

  take(worker: Holder, pool: string, size: number, waitedMs: number | undefined): boolean {
    const book: Book = this.#books.get(pool) ?? { held: new Map(), claims: 0 };
    this.#books.set(pool, book);
    const now = performance.now();
    const rival = book.promise && book.promise.to !== worker && now < book.promise.until ? book.promise : undefined;
    const held = book.held.get(worker) ?? 0;
    if ([...book.held.values()].reduce((sum, count) => sum + count, rival ? 1 : 0) < size) {
      book.held.set(worker, held + 1);
      book.promise = rival;
      return true;
    }
    if (waitedMs === undefined || (rival && rival.waitsSince <= now - waitedMs)) return false;
    book.promise = { to: worker, waitsSince: now - waitedMs, until: now + PROMISE_MS };
    const others = [...book.held.keys()].filter((one) => one !== worker);
    others[book.claims++ % others.length]?.tell("yieldPoolSeat", { pool, waitedMs, held });
    return false;
  }

  giveBack(worker: Holder, pool: string): void {
    const book = this.#books.get(pool);
    const held = book?.held.get(worker) ?? 0;
    if (held > 1) book?.held.set(worker, held - 1);
    else book?.held.delete(worker);
  }

  /** The worker has ended. */
  writeOff(worker: Holder): void {
    for (const { held } of this.#books.values()) held.delete(worker);
  }
}
