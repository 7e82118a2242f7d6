import { LIMIT, LIMITS } from "../../../limits.ts";
import type { Approval } from "../../../session/hold.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import type { Pin, SqlDecision } from "../../../sql/judge-sql.ts";
import type { PostgresStatement } from "../../../sql/postgres/analyze.ts";
import { Holding } from "../../holding.ts";
import type { Original } from "../pool/statements.ts";

/** A decision, and what must be unchanged for it to serve the next message about the same statement. */
export interface Judgement {
  decision: SqlDecision<PostgresStatement>;
  audit: RequestAudit;
  configuration: object;
  epoch: number;
  at: number;
}

/** What a client's Parse said. */
export interface Source {
  name: Buffer;
  written: string;
  /** Absent while a pool has put off judging it. */
  sentText: string | undefined;
  parameterTypes: Buffer;
}

/** A prepared statement, or a portal or cursor. The protocol's and SQL's share their names, as at the server. */
export interface Stored {
  /** What the upstream runs, before row filters. */
  text: string;
  pin: Pin | undefined;
  /** Set on what a protocol message made, which can be judged from the client's own text and prepared again. */
  parse?: Source | undefined;
  judgement?: Judgement | undefined;
  /** Set on a named statement of a pooled session, of which the upstream has only copies. */
  original?: Original | undefined;
  /** Its Parse was answered without a connection, and has reached no server yet. */
  isPutOff?: boolean;
  /** The count of Syncs when it was parsed. */
  syncs?: number;
  /** The parameters' types as the server has resolved them. Asked for only where a reviewer will see the values. */
  resolvedTypes?: Buffer;
  /** Of a portal, which is one execution. */
  approval?: Approval | undefined;
  /** A portal that is executed again only gives its next rows. */
  wasExecuted?: boolean;
  wasSkipped?: boolean;
  /** Made by Bind, and not by `DECLARE`. */
  isPortal?: boolean;
  outlastsTransaction?: boolean;
}

interface Entry {
  stored: Stored;
  /** The run of messages up to a Sync in which it was defined. Undefined once the upstream has confirmed it. */
  group: number | undefined;
  failed: boolean;
  previous: Entry | undefined;
}

/** What a name means depends on a reply that has not come yet. */
export class Undecided {}

/** The server keeps the first 63 bytes of a name. */
function keyOf(name: string): string {
  return name.length < 16 ? name : Buffer.from(name).toString("latin1", 0, 63);
}

/** Mirrors one of the server's tables of names, through pipelines in which a definition may yet fail. */
export class Registry {
  readonly #entries = new Map<string, Entry>();
  readonly holding = new Holding();

  constructor(private readonly noun: string) {}

  get size(): number {
    return this.#entries.size;
  }

  /** Within its own group a definition counts as made, since after a failure the server skips the rest. */
  get(name: string, group: number): Stored | undefined {
    const entry = live(this.#entries.get(keyOf(name)));
    if (entry?.group !== undefined && entry.group !== group) throw new Undecided();
    return entry?.stored;
  }

  assertRoomFor(name: string, text: string): void {
    this.holding.assertRoomFor(text.length - (name === "" ? sizeOf(this.#entries.get("")) : 0));
    const isFull =
      this.#entries.size >= LIMITS.preparedStatements || this.holding.bytes + text.length > LIMITS.preparedBytes;
    if (!isFull || name === "") return;
    const limits = `${LIMIT.preparedStatements}, or ${LIMIT.preparedBytes}`;
    throw new Refusal("limit", `this session has too many ${this.noun}, whose limit is ${limits}: close some`);
  }

  /** Returns the function that takes the upstream's answer. */
  define(name: string, stored: Stored, group: number): (succeeded: boolean) => void {
    const key = keyOf(name);
    const entry: Entry = { stored, group, failed: false, previous: this.#entries.get(key) };
    this.#set(key, entry);
    return (succeeded) => {
      entry.group = undefined;
      entry.failed = !succeeded;
      if (succeeded) entry.previous = undefined;
      else if (this.#entries.get(key) === entry) this.#set(key, live(entry));
    };
  }

  /** Called once the upstream has dropped it. A definition that is still on its way comes later, and stays. */
  forget(name: string): void {
    const key = keyOf(name);
    let entry = this.#entries.get(key);
    if (entry?.group === undefined) {
      this.#set(key, undefined);
      return;
    }
    while (entry.previous?.group !== undefined) entry = entry.previous;
    entry.previous = undefined;
  }

  drop(name: string): void {
    if (this.#entries.size > 0) this.#set(keyOf(name), undefined);
  }

  forgetAll(keeps: (stored: Stored, name: string) => boolean | undefined): void {
    for (const [key, entry] of this.#entries) {
      if (entry.group === undefined && !keeps(entry.stored, key)) this.#set(key, undefined);
    }
  }

  #set(key: string, entry: Entry | undefined): void {
    this.holding.bytes += sizeOf(entry) - sizeOf(this.#entries.get(key));
    if (entry) this.#entries.set(key, entry);
    else this.#entries.delete(key);
  }
}

function sizeOf(entry: Entry | undefined): number {
  return entry?.stored.text.length ?? 0;
}

function live(newest: Entry | undefined): Entry | undefined {
  let entry = newest;
  while (entry?.failed) entry = entry.previous;
  return entry;
}
