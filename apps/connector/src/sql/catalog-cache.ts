import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { siblings } from "../workers/siblings.ts";
import type { StatementAnalysis } from "./analysis.ts";

/** With the moment for which a judgement is reused, this makes the one second in which outside DDL is noticed. */
const FRESH_MS = 750;
/** From this age on, one session asks again while the others carry on, so that they do not all ask at once. */
const RENEW_MS = 600;
const MiB = 1024 * 1024;

export interface Entry<Value> {
  value: Value;
  /** When it was asked for. It shows the catalog of that moment or later. */
  askedAt: number;
  size: number;
  isBeingRenewed?: boolean;
}

export const sizeCalculation = ({ size }: { size: number }) => size;

/** What the connector knows of the catalogs of all its upstreams of one protocol. */
export class CatalogCache<Answer> {
  readonly shared = new LRUCache<string, Entry<Answer>>({ maxSize: 64 * MiB, sizeCalculation });
  /** Equal answers become one object, so that an analysis can tell by identity whether it still holds. */
  readonly #interned = new LRUCache<string, { value: unknown; size: number }>({ maxSize: 64 * MiB, sizeCalculation });
  readonly #changedAt = new LRUCache<string, number>({ max: 10_000 });

  /** When each view, table or function last got another definition through Gate, and from which session. */
  readonly #redefined = new LRUCache<string, { at: number; by: object }>({ max: 10_000 });

  /** By session: what it has sent a redefinition of, or the commit of one, that has not been answered yet. */
  readonly #underway = new Map<object, { database: string; names: readonly string[] }>();

  /** For a cache that lasts as long as the connector: it learns of DDL through other workers. */
  followWorkers(): this {
    siblings.catalogNews?.listeners.push(({ database, redefined, at }) => {
      if (!redefined) this.#changedAt.set(database, Math.max(at, this.#changedAt.get(database) ?? 0));
      for (const name of redefined ?? []) {
        // A later change from here may be a session's own, which alone would not count against it.
        const latest = Math.max(at, this.#redefined.peek(`${database}\0${name}`)?.at ?? 0);
        this.#redefined.set(`${database}\0${name}`, { at: latest, by: siblings });
      }
    });
    return this;
  }

  intern<Value>(json: string, build: (digest: string) => Value): Value {
    const digest = createHash("sha256").update(json).digest("base64url");
    const known = this.#interned.get(digest) ?? { value: build(digest), size: json.length + 200 };
    this.#interned.set(digest, known);
    return known.value as Value;
  }

  isFresh({ askedAt }: Pick<Entry<unknown>, "askedAt">, database: string, now: number): boolean {
    siblings.catalogNews?.catchUp(now);
    return now - askedAt < FRESH_MS && askedAt > (this.#changedAt.get(database) ?? 0);
  }

  isYoung(askedAt: number, database: string, now: number): boolean {
    return now - askedAt < RENEW_MS && this.isFresh({ askedAt }, database, now);
  }

  /** As `isFresh`, except for the first to ask once the entry is ageing. That one must fetch it again. */
  serves(entry: Entry<unknown>, database: string, now: number): boolean {
    if (entry.isBeingRenewed) return this.isFresh(entry, database, now);
    entry.isBeingRenewed = !this.isYoung(entry.askedAt, database, now);
    return !entry.isBeingRenewed;
  }

  /** A commit frees the statements that waited for its locks, and their rows can arrive before its own answer does. */
  warn(session: object, database: string, names: readonly string[]): void {
    if (names.length === 0) return;
    const all = [...new Set([...(this.#underway.get(session)?.names ?? []), ...names])];
    this.#underway.set(session, { database, names: all });
    siblings.catalogNews?.warn(session, database, all);
  }

  liftWarning(session: object): void {
    if (this.#underway.delete(session)) siblings.catalogNews?.liftWarning(session);
  }

  noteRedefined(database: string, names: Iterable<string>, by: object): void {
    const redefined = [...names];
    if (redefined.length === 0) return;
    siblings.catalogNews?.catchUp(Infinity);
    for (const name of redefined) this.#redefined.set(`${database}\0${name}`, { at: performance.now(), by });
    siblings.catalogNews?.publish({ database, redefined });
  }

  /**
   * Why a statement's result can no longer be trusted to be masked, if so. One that waited, as for a migration's lock,
   * runs against definitions that were not the ones traced.
   */
  whyOutdated(
    database: string,
    { parts }: Pick<StatementAnalysis, "parts">,
    judgedAt: number,
    session: object,
  ): string | undefined {
    siblings.catalogNews?.catchUp(Infinity);
    const elsewhere = siblings.catalogNews?.underwayElsewhere ?? [];
    if (this.#redefined.size + this.#underway.size + elsewhere.length === 0) return undefined;
    const underway = [...this.#underway].flatMap(([owner, one]) => (owner === session ? [] : one)).concat(elsewhere);
    const { tables = [], functions = [] } = parts[0]?.query ?? {};
    const changed = [...tables, ...functions].find((name) => {
      if (underway.some((one) => one.database === database && one.names.includes(name))) return true;
      const change = this.#redefined.peek(`${database}\0${name}`);
      return change && change.at > judgedAt && change.by !== session;
    });
    return changed && `${changed} was redefined while this statement waited: run it again`;
  }

  /** DDL through Gate has been committed. */
  noteChange(database: string): void {
    this.#changedAt.set(database, performance.now());
    siblings.catalogNews?.publish({ database });
  }
}
