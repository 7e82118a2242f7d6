import { isDeepStrictEqual } from "node:util";
import { LIMIT, LIMITS } from "../../../limits.ts";
import type { Resource } from "../../../session/directory.ts";
import { asRefusal, Refusal } from "../../../session/refusal.ts";
import type { SeatClaim } from "../../../workers/pool-seats.ts";
import { PooledConnection } from "./connection.ts";
import type { PoolMetrics, RefusalReason } from "./metrics.ts";
import type { Want } from "./profile.ts";
import { Queue, type Waiter } from "./queue.ts";
import { CLAIM_MS, Seats } from "./seats.ts";

/** A connection goes to another worker once it has stood idle this long, or that one's sessions wait this much longer. */
const YIELD_MS = 100;

/** A session cannot follow its resource to another server, whose catalog it does not know. */
export const keyOf = ({ id, host, port }: Resource) => JSON.stringify([id, host, port]);

/** The connections to one resource, and the sessions that wait for them. */
export class Pool {
  readonly name: string;
  /** Its resource is gone, has moved or is no longer pooled. */
  hasEnded = false;
  #resource: Resource;
  /** Each has a seat. One that is being opened or replaced is not here yet, and has a seat too. */
  readonly #connections = new Set<PooledConnection>();
  /** The longest idle comes first. */
  readonly #idle: PooledConnection[] = [];
  readonly #released: PooledConnection[] = [];
  readonly #queue = new Queue();
  readonly #seats: Seats;
  readonly #labels: { resource: string };
  /** Connections that were opened with other settings than the present ones are closed when they are free. */
  #changedAt = -Infinity;
  #owesSeatUntil = 0;
  #nextClaim: NodeJS.Timeout | undefined;

  constructor(
    resource: Resource,
    private readonly current: () => Resource | undefined,
    private readonly metrics: PoolMetrics,
  ) {
    this.name = resource.name;
    this.#resource = resource;
    this.#labels = { resource: resource.name };
    this.#seats = new Seats(keyOf(resource));
  }

  get waiting(): number {
    return this.#queue.length;
  }

  get isEmpty(): boolean {
    return this.#seats.held === 0;
  }

  get #settings(): NonNullable<Resource["pool"]> {
    return this.#resource.pool ?? { size: 0, maxWaitMs: 0 };
  }

  census() {
    const pinned = [...this.#connections].filter(({ isPinned }) => isPinned).length;
    return { idle: this.#idle.length, pinned, busy: this.#seats.held - this.#idle.length - pinned };
  }

  find(suits: (connection: PooledConnection) => boolean): PooledConnection | undefined {
    for (const one of this.#connections) if (suits(one) && one.isReusable) return one;
    return undefined;
  }

  /** An idle connection that the session can use as it is. */
  take(want: Want): PooledConnection | undefined {
    return this.#takeIdle((connection) => connection.fits(want));
  }

  /** `done` is called later, and once, unless the waiter is withdrawn. */
  wait(want: Want, done: NonNullable<Waiter["done"]>, atMostMs = Infinity): Waiter {
    const { size, maxWaitMs } = this.#settings;
    const waitMs = Math.min(maxWaitMs, atMostMs);
    const timer = setTimeout(() => this.refuse(waiter, this.#exhausted(waitMs), "timeout"), waitMs);
    const waiter: Waiter = { want, since: performance.now(), timer, done };
    if (this.hasEnded) queueMicrotask(() => this.#turnAway(waiter));
    else if (this.#idle.length > 0) {
      const ofKind = this.#takeIdle(({ kind }) => kind === want.kind);
      // While there is room, each kind gets connections of its own, and needs no resets later.
      if (ofKind || this.#seats.take(size)) void this.#prepare(waiter, ofKind);
      else void this.#prepare(waiter, this.#takeIdle(({ profile }) => profile === want.profile) ?? this.#idle.shift());
    } else if (this.#queue.length >= LIMITS.pool.queue) {
      const problem = `too many sessions wait for a pooled connection to "${this.name}", whose limit is ${LIMIT.pool.queue}`;
      queueMicrotask(() => this.refuse(waiter, new Refusal("busy", `${problem}: try again`), "queue_full"));
    } else {
      this.#queue.add(waiter);
      if (this.#queue.length === 1) this.#grow();
    }
    return waiter;
  }

  withdraw(waiter: Waiter): void {
    clearTimeout(waiter.timer);
    waiter.done = undefined;
    this.#queue.remove(waiter);
  }

  refuse(waiter: Waiter, refusal: Refusal, reason: RefusalReason): void {
    const { done } = waiter;
    if (!done) return;
    this.withdraw(waiter);
    this.metrics.refusals.inc({ ...this.#labels, reason });
    done(refusal);
  }

  /** Takes back a connection that is between transactions. */
  release(connection: PooledConnection): void {
    // A session that is served may give the connection back at once, and so on through the whole queue.
    if (this.#released.push(connection) > 1) return;
    try {
      for (const one of this.#released) this.#pass(one);
    } finally {
      this.#released.length = 0;
    }
  }

  /** Takes on the resource's present settings. */
  refresh(): void {
    const [before, now] = [this.#resource, this.current()];
    if (now === before || this.hasEnded) return;
    if (!now?.pool || !now.credentials || keyOf(now) !== keyOf(before)) {
      this.end();
      return;
    }
    const hasShrunk = now.pool.size < this.#settings.size;
    this.#resource = now;
    if (hasShrunk || !isDeepStrictEqual([now.credentials, now.tls], [before.credentials, before.tls])) this.#renew();
    this.#grow();
  }

  sweep(): void {
    this.refresh();
    const now = performance.now();
    const isStale = (one: PooledConnection) => now - one.freeSince > LIMITS.pool.idleMs || this.#isOutdated(one, now);
    for (let one = this.#takeIdle(isStale); one; one = this.#takeIdle(isStale)) void one.close();
  }

  /** Another worker's sessions wait. */
  yieldSeat({ waitedMs, held }: SeatClaim): void {
    const now = performance.now();
    const longer = waitedMs - this.#queue.waitedMs;
    const isOwed = longer > Math.max(YIELD_MS, waitedMs / 2) || (longer > 0 && held + 1 < this.#seats.held);
    const [idlest] = this.#idle;
    if (idlest && (isOwed || now - idlest.freeSince > YIELD_MS)) void this.#idle.shift()?.close();
    else if (isOwed) this.#owesSeatUntil = now + YIELD_MS;
  }

  end(): void {
    this.hasEnded = true;
    this.#renew();
    for (let waiter = this.#queue.first; waiter; waiter = this.#queue.first) this.#turnAway(waiter);
  }

  #renew(): void {
    this.#changedAt = performance.now();
    for (const connection of this.#idle.splice(0)) void connection.close();
  }

  #isOutdated({ dialledAt }: PooledConnection, now: number): boolean {
    return this.hasEnded || dialledAt < this.#changedAt || now - dialledAt > LIMITS.pool.ageMs;
  }

  #takeIdle(suits: (connection: PooledConnection) => boolean): PooledConnection | undefined {
    const at = this.#idle.findLastIndex((connection) => suits(connection) && connection.isReusable);
    return at < 0 ? undefined : this.#idle.splice(at, 1)[0];
  }

  #pass(connection: PooledConnection): void {
    const now = performance.now();
    if (!connection.isReusable || this.#isOutdated(connection, now) || now < this.#owesSeatUntil) {
      this.#owesSeatUntil = 0;
      void connection.close();
      return;
    }
    const waiter = this.#queue.nextFor(connection);
    if (waiter && connection.fits(waiter.want)) this.#serve(waiter, connection);
    else if (waiter) void this.#prepare(waiter, connection);
    // At once, since what the session left may be a lock.
    else if (connection.needsReset) void this.#clean(connection);
    else {
      connection.freeSince = now;
      this.#idle.push(connection);
    }
  }

  #serve(waiter: Waiter, connection: PooledConnection): void {
    const { done, since } = waiter;
    if (!done) {
      this.release(connection);
      return;
    }
    this.withdraw(waiter);
    this.metrics.waits.observe(this.#labels, (performance.now() - since) / 1000);
    done(connection);
  }

  #grow(): void {
    const queue = this.#queue;
    for (
      let waiter = queue.first;
      waiter && this.#seats.take(this.#settings.size, queue.waitedMs);
      waiter = queue.first
    )
      void this.#prepare(waiter, undefined);
    if (queue.length === 0 || !this.#seats.areShared) return;
    this.#nextClaim ??= setTimeout(() => {
      this.#nextClaim = undefined;
      this.#grow();
    }, CLAIM_MS);
  }

  async #clean(connection: PooledConnection): Promise<void> {
    if (await this.#adapt(connection, connection)) this.release(connection);
    else void connection.close();
  }

  #adapt(connection: PooledConnection, want: Pick<Want, "kind" | "settings">): Promise<boolean> {
    if (connection.mustResetFor(want)) this.metrics.resets.inc(this.#labels);
    return connection.adapt(want);
  }

  /** Gets the waiter a connection: `old` if that can be made to fit, or else a new one in its seat or in a free one. */
  async #prepare(waiter: Waiter, old: PooledConnection | undefined): Promise<void> {
    const { want } = waiter;
    this.#queue.remove(waiter);
    if (old) this.#connections.delete(old);
    let connection = old;
    try {
      if (old?.profile !== want.profile || !(await this.#adapt(old, want))) {
        await old?.close();
        connection = await this.#open(want);
      }
    } catch (error) {
      this.#vacate();
      this.refuse(waiter, asRefusal(error, want.session.logger), "upstream");
      return;
    }
    if (!connection) return;
    this.#connections.add(connection);
    this.#serve(waiter, connection);
  }

  async #open(want: Want): Promise<PooledConnection> {
    this.refresh();
    if (this.hasEnded) throw this.#ended();
    want.session.resource = this.#resource;
    const connection = await PooledConnection.open(want);
    this.metrics.opened.inc(this.#labels);
    if (!(await connection.adapt(want))) {
      await connection.close();
      throw new Refusal("unreachable", `the upstream of "${this.name}" did not take this session's settings`);
    }
    void connection.closed.then(() => {
      if (this.#idle.includes(connection)) this.#idle.splice(this.#idle.indexOf(connection), 1);
      if (this.#connections.delete(connection)) this.#vacate();
    });
    return connection;
  }

  #vacate(): void {
    this.#seats.giveBack();
    this.#grow();
  }

  #turnAway(waiter: Waiter): void {
    this.refuse(waiter, this.#ended(), "upstream");
  }

  #ended(): Refusal {
    return new Refusal("shutdown", `resource "${this.name}" has moved, or is no longer pooled: connect again`);
  }

  #exhausted(waitMs: number): Refusal {
    const { size } = this.#settings;
    const { pinned } = this.census();
    const problem = `no pooled connection to "${this.name}" came free within ${waitMs / 1000}s`;
    const cause = `its pool has ${size}${pinned > 0 ? `, of which sessions with state of their own keep ${pinned}` : ""}`;
    return new Refusal("busy", `${problem} (${cause}): try again, or ask an admin to raise pool.size`);
  }
}
