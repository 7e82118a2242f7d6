import { LIMITS } from "../../../limits.ts";
import type { Pin } from "../../../sql/judge-sql.ts";

/** A prepared statement on a connection, under a name that is made from its text. Sessions of one identity share it. */
export interface Copy {
  bytes: number;
  /** What its names meant when it was parsed. */
  pin: Pin | undefined;
  /** The client's statement for which it was parsed. Absent if the server may not have it. */
  madeFor: object | undefined;
  /** Its parameters and result columns, once the server has given them. */
  shape: string | undefined;
  /** The run of messages in which it is on its way. */
  group: number | undefined;
  usedAt: number;
}

/** The prepared statements that one connection may have. */
export class Copies {
  /** Those that are there under a client's own name, for SQL that names them, with what they were made from. */
  readonly underOwnNames = new Map<string, object | undefined>();
  readonly #byName = new Map<string, Copy>();
  #bytes = 0;
  #uses = 0;

  /** Whether the server has taken it. */
  has(name: string): boolean {
    return this.#byName.get(name)?.shape !== undefined;
  }

  use(name: string): Copy | undefined {
    const copy = this.#byName.get(name);
    if (copy) copy.usedAt = ++this.#uses;
    return copy;
  }

  /** Returns the names of those that must be closed to make room. */
  add(name: string, copy: Copy): string[] {
    this.#remove(name);
    const evicted: string[] = [];
    const { statements, statementBytes } = LIMITS.pool;
    while (this.#byName.size > 0 && (this.#byName.size >= statements || this.#bytes + copy.bytes > statementBytes)) {
      const [oldest] = [...this.#byName].reduce((one, other) => (other[1].usedAt < one[1].usedAt ? other : one));
      this.#remove(oldest);
      evicted.push(oldest);
    }
    copy.usedAt = ++this.#uses;
    this.#byName.set(name, copy);
    this.#bytes += copy.bytes;
    return evicted;
  }

  /** The server may have dropped them all. They still count, and each is closed before its name is used again. */
  distrust(): void {
    for (const name of this.#byName.keys()) this.distrustCopy(name);
    for (const name of this.underOwnNames.keys()) this.underOwnNames.set(name, undefined);
  }

  distrustCopy(name: string): void {
    const copy = this.#byName.get(name);
    if (copy) this.#byName.set(name, { ...copy, madeFor: undefined, shape: undefined, group: undefined });
  }

  distrustOwnName(name: string): void {
    if (this.underOwnNames.has(name)) this.underOwnNames.set(name, undefined);
  }

  #remove(name: string): void {
    this.#bytes -= this.#byName.get(name)?.bytes ?? 0;
    this.#byName.delete(name);
  }
}
