import { LIMIT, LIMITS } from "../limits.ts";
import type { Directory } from "../session/directory.ts";
import { Refusal } from "../session/refusal.ts";
import type { WarmConnection } from "./warm-connection.ts";

/** A connection serves only jobs with its `key`, which holds all that its login depended on. */
export interface Owner {
  identity: string;
  key: string;
}

interface Slot extends Owner {
  /** Absent while it is being opened. */
  connection?: WarmConnection;
  idleTimer?: NodeJS.Timeout;
}

export interface Lease {
  connection: WarmConnection;
  release(): void;
}

interface Waiter extends Owner {
  grant(slot: Slot): void;
}

/** The warm connections to one resource. */
export class Pool {
  readonly #slots = new Set<Slot>();
  /** The longest idle comes first. */
  readonly #idle: Slot[] = [];
  readonly #waiters = new Set<Waiter>();

  constructor(
    private readonly resource: string,
    private readonly directory: () => Directory | undefined,
  ) {}

  takeIdle({ key }: Owner): Lease | undefined {
    const slot = this.#idleOf(key);
    return slot?.connection && this.#leaseOf(slot, slot.connection);
  }

  /** Waits for a connection, or for room to `open` one. */
  async obtain(owner: Owner, open: () => Promise<WarmConnection>, signal: AbortSignal): Promise<Lease> {
    const slot = this.#take(owner) ?? (await this.#wait(owner, signal));
    if (slot.connection) return this.#leaseOf(slot, slot.connection);
    try {
      slot.connection = await open();
    } catch (error) {
      this.#free(slot);
      throw error;
    }
    slot.connection.socket.once("close", () => this.#free(slot));
    slot.idleTimer = setTimeout(() => this.#idle.includes(slot) && this.#free(slot), LIMITS.data.idleMs).unref();
    return this.#leaseOf(slot, slot.connection);
  }

  #leaseOf(slot: Slot, connection: WarmConnection): Lease {
    const putBack = (isClean: boolean) => {
      if (!isClean || !this.#slots.has(slot)) return this.#free(slot);
      this.#idle.push(slot);
      slot.idleTimer?.refresh();
      this.#serveWaiters();
    };
    const release = () => {
      const isClean = connection.clean();
      if (typeof isClean === "boolean") return putBack(isClean);
      const deadline = setTimeout(() => connection.close(), LIMITS.upstreamLoginMs).unref();
      void isClean.then(putBack).finally(() => clearTimeout(deadline));
    };
    return { connection, release };
  }

  #idleOf(key: string): Slot | undefined {
    for (;;) {
      const at = this.#idle.findLastIndex((one) => one.key === key);
      const [slot] = at < 0 ? [] : this.#idle.splice(at, 1);
      if (!slot) return undefined;
      const directory = this.directory();
      if (directory && slot.connection?.stillFits(directory)) return slot;
      this.#drop(slot);
    }
  }

  #take({ identity, key }: Owner): Slot | undefined {
    const idle = this.#idleOf(key);
    if (idle) return idle;
    const isOwn = (one: Slot) => one.identity === identity;
    const hasItsShare = [...this.#slots].filter(isOwn).length >= LIMITS.data.connectionsByIdentity;
    if (hasItsShare || this.#slots.size >= LIMITS.data.connections) {
      const spare = hasItsShare ? this.#idle.find(isOwn) : this.#idle[0];
      if (!spare) return undefined;
      this.#drop(spare);
    }
    const slot = { identity, key };
    this.#slots.add(slot);
    return slot;
  }

  #wait(owner: Owner, signal: AbortSignal): Promise<Slot> {
    const { connections, connectionsByIdentity, queue, queueMs } = LIMIT.data;
    const busy = (outcome: string) => {
      const limits = `${connections}, and ${connectionsByIdentity} for you`;
      return new Refusal("busy", `the connections to "${this.resource}" are in use: ${limits}. ${outcome}: try again`);
    };
    signal.throwIfAborted();
    if ([...this.#waiters].filter(({ identity }) => identity === owner.identity).length >= Number(queue))
      throw busy(`Already ${queue} of your requests wait`);
    return new Promise((resolve, reject) => {
      const leave = (settle: () => void) => {
        this.#waiters.delete(waiter);
        clearTimeout(timer);
        settle();
      };
      const waiter: Waiter = { ...owner, grant: (slot) => leave(() => resolve(slot)) };
      const timer = setTimeout(() => leave(() => reject(busy(`None came free in ${queueMs}`))), Number(queueMs));
      signal.addEventListener("abort", () => leave(() => reject(signal.reason)));
      this.#waiters.add(waiter);
    });
  }

  #serveWaiters(): void {
    for (const waiter of this.#waiters) {
      if (this.#idle.length === 0 && this.#slots.size >= LIMITS.data.connections) return;
      const slot = this.#take(waiter);
      if (slot) waiter.grant(slot);
      if (slot?.connection && this.#idle.length === 0) return;
    }
  }

  #free(slot: Slot): void {
    this.#drop(slot);
    this.#serveWaiters();
  }

  #drop(slot: Slot): void {
    this.#slots.delete(slot);
    if (this.#idle.includes(slot)) this.#idle.splice(this.#idle.indexOf(slot), 1);
    clearTimeout(slot.idleTimer);
    slot.connection?.close();
  }
}
