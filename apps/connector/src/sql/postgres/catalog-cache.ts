import { LRUCache } from "lru-cache";
import type { StatementAnalysis } from "../analysis.ts";
import { type CatalogCache, type Entry, sizeCalculation } from "../catalog-cache.ts";
import { type Answer, type Catalog, CatalogMiss, type Environment, type Lookup, type LookupKind } from "./catalog.ts";

const MiB = 1024 * 1024;

/** What one round trip to the catalog brought. */
export interface Fetched {
  askedAt: number;
  environment: string;
  answers: readonly { lookup: Lookup; json: string }[];
}

/** What a session has learned that is true of its connection alone. */
export interface ConnectionView {
  environment: Entry<{ settings: Environment; key: string }> | undefined;
  lastEnvironment: Environment | undefined;
  own: LRUCache<string, Entry<Answer>> | undefined;
  isFrozen: boolean;
}

/**
 * One session's view of the catalog. Sessions with the same path share answers, unless what one sees is its own:
 * temporary objects, uncommitted DDL, or an old snapshot.
 */
export class SessionCatalog implements Catalog {
  isFrozen = false;
  /** While the session's own DDL may not be committed. */
  hasOwnChanges = false;
  #environment: Entry<{ settings: Environment; key: string }> | undefined;
  #lastEnvironment: Environment | undefined;
  #own: LRUCache<string, Entry<Answer>> | undefined;
  /** What was fetched for the request being judged. It is valid however long that took. */
  #current: Map<string, Answer> | undefined;
  #missing: Map<string, Lookup> | undefined;
  #now = 0;
  #redefinitions: Set<string> | undefined;
  #warnedUntil = Infinity;
  #transactionBeganAt: number | undefined;
  #hasReadThroughSnapshot = false;
  readonly #self = {};

  constructor(
    private readonly cache: CatalogCache<Answer>,
    /** The same for all sessions on one upstream database. */
    readonly database: string,
    readonly serverEncoding: string,
  ) {}

  beginRequest(): void {
    this.#current = undefined;
    this.#now = performance.now();
  }

  /** The session may have changed its path or its own objects. */
  invalidate(): void {
    this.#environment = undefined;
    this.#own = undefined;
  }

  /**
   * What a transaction read through its snapshot may lack anything that came after it began, so once it has ended
   * those answers count as that old. A `BEGIN` inside a transaction takes no new snapshot, so the first one counts.
   */
  noteTransaction(phase: "begin" | "end"): void {
    const beganAt = this.#transactionBeganAt ?? this.#now;
    this.#transactionBeganAt = phase === "begin" ? beganAt : undefined;
    if (!this.#hasReadThroughSnapshot) return;
    this.#hasReadThroughSnapshot = false;
    for (const entry of this.#own?.values() ?? []) entry.askedAt = Math.min(entry.askedAt, beganAt);
  }

  /** In a pool it stays with the connection, for whichever session comes next. */
  get view(): ConnectionView {
    const { isFrozen } = this;
    return { environment: this.#environment, lastEnvironment: this.#lastEnvironment, own: this.#own, isFrozen };
  }

  moveTo(view: ConnectionView | undefined): void {
    this.#environment = view?.environment;
    this.#lastEnvironment = view?.lastEnvironment;
    this.#own = view?.own;
    this.isFrozen = view?.isFrozen ?? false;
  }

  noteCommittedChange(): void {
    this.cache.noteChange(this.database);
    this.cache.noteRedefined(this.database, this.#redefinitions ?? [], this.#self);
    this.#redefinitions = undefined;
  }

  /** They are published now and again at the commit, whose answer may come later than that of a statement it frees. */
  noteRedefined(names: readonly string[]): void {
    this.#redefinitions = new Set([...(this.#redefinitions ?? []), ...names]);
    this.cache.noteRedefined(this.database, names, this.#self);
  }

  /** A statement of `group` is about to be sent that redefines `names`, or that `mayCommit` earlier ones. */
  warn(group: number, names: readonly string[], mayCommit: boolean): void {
    const all = mayCommit ? [...(this.#redefinitions ?? []), ...names] : names;
    if (all.length === 0) return;
    this.#warnedUntil = group;
    this.cache.warn(this.#self, this.database, all);
  }

  liftWarning(answeredGroup = Infinity): void {
    if (answeredGroup >= this.#warnedUntil) this.cache.liftWarning(this.#self);
  }

  whyOutdated(analysis: Pick<StatementAnalysis, "parts">, judgedAt: number): string | undefined {
    return this.cache.whyOutdated(this.database, analysis, judgedAt, this.#self);
  }

  environment(): Environment {
    return this.#currentEnvironment().settings;
  }

  find<Kind extends LookupKind>(lookup: Lookup<Kind>, current = false): Answer<Kind> | undefined {
    const key = this.#keyOf(lookup, this.#currentEnvironment().key);
    const answer = this.#current?.get(key) ?? (current ? undefined : this.#cached(key));
    if (!answer) {
      this.#missing ??= new Map();
      this.#missing.set(key, lookup);
    }
    return answer as Answer<Kind> | undefined;
  }

  /** When the oldest of these answers was asked for. Undefined unless this session takes them all from the shared ones. */
  sharedSince(lookups: readonly Lookup[]): number | undefined {
    if (!this.#hasOnlyShared()) return undefined;
    const { key } = this.#currentEnvironment();
    return Math.min(...lookups.map((lookup) => this.cache.shared.peek(this.#keyOf(lookup, key))?.askedAt ?? 0));
  }

  /** Whether this session may go by shared answers of that age, without looking each up. */
  trustsShared(askedAt: number): boolean {
    return this.#hasOnlyShared() && this.cache.isYoung(askedAt, this.database, this.#now);
  }

  assertComplete(): void {
    const missing = this.#missing;
    this.#missing = undefined;
    if (missing) throw new CatalogMiss([...missing.values()]);
  }

  /** The last that was known, however old, for a statement before which the catalog must not be read. */
  withoutFetching(): Catalog | undefined {
    const environment = this.#environment?.value.settings;
    if (!environment) return undefined;
    return {
      serverEncoding: this.serverEncoding,
      isFrozen: false,
      environment: () => environment,
      find: <Kind extends LookupKind>(lookup: Lookup<Kind>) => {
        const key = this.#keyOf(lookup, JSON.stringify(environment));
        return ((this.#own?.get(key) ?? this.cache.shared.get(key))?.value ?? []) as Answer<Kind>;
      },
      assertComplete() {},
    };
  }

  store({ askedAt, environment, answers }: Fetched): void {
    const { frozenSnapshot, ...reported }: Environment & { frozenSnapshot: boolean } = JSON.parse(environment);
    const canonical = (schema: string) => (schema === reported.temporarySchema ? "pg_temp" : schema);
    const settings = {
      ...reported,
      path: reported.path.map(canonical),
      creationSchema: reported.creationSchema && canonical(reported.creationSchema),
    };
    const key = JSON.stringify(settings);
    const value = this.cache.intern(key, () => ({ settings, key }));
    this.#environment = { value, askedAt, size: 0 };
    this.#lastEnvironment = value.settings;
    this.isFrozen = frozenSnapshot;
    this.#hasReadThroughSnapshot ||= frozenSnapshot;
    this.#current ??= new Map();
    // The answers may have waited behind a long statement, while what is cached grew old.
    this.#now = performance.now();

    for (const { lookup, json } of answers) {
      const answer = this.cache.intern(json, (digest) => withVersions(JSON.parse(json), digest));
      const entry = { value: answer, askedAt, size: json.length + key.length + 200 };
      const name = this.#keyOf(lookup, key);
      this.#current.set(name, answer);
      if (this.#sharesAnswers() && !frozenSnapshot) this.cache.shared.set(name, entry);
      // A later transaction must not be held to the snapshot of this one.
      else if (!json.includes('"outdated" : true')) this.#ownEntries().set(name, entry);
    }
  }

  #currentEnvironment(): { settings: Environment; key: string } {
    const entry = this.#environment;
    if (entry && (this.#current || this.#isFresh(entry))) return entry.value;
    throw new CatalogMiss<Lookup>([]);
  }

  #cached(key: string): Answer | undefined {
    const own = this.#own?.get(key);
    if (own && this.#isFresh(own)) return own.value;
    const shared = this.#sharesAnswers() ? this.cache.shared.get(key) : undefined;
    return shared && this.cache.serves(shared, this.database, this.#now) ? shared.value : undefined;
  }

  #isFresh(entry: Entry<unknown>): boolean {
    return this.cache.isFresh(entry, this.database, this.#now);
  }

  #sharesAnswers(): boolean {
    return !this.hasOwnChanges && this.#lastEnvironment?.temporarySchema === null;
  }

  #hasOnlyShared(): boolean {
    return !this.#current && !this.#own && this.#sharesAnswers();
  }

  #ownEntries(): LRUCache<string, Entry<Answer>> {
    this.#own ??= new LRUCache<string, Entry<Answer>>({ maxSize: 4 * MiB, sizeCalculation });
    return this.#own;
  }

  #keyOf({ kind, schema, name }: Lookup, environment: string): string {
    return `${kind}\0${schema}\0${name}\0${this.database}\0${environment}`;
  }
}

function withVersions(objects: object[], digest: string): Answer {
  return objects.map((object, index) => ({ ...object, version: `${digest}.${index}` })) as Answer;
}
