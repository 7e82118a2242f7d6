import { CatalogMiss } from "../catalog.ts";
import type { CatalogCache } from "../catalog-cache.ts";
import type { Answer, Lookup, LookupKind, RunQuery } from "./catalog.ts";
import { fetchAnswer } from "./catalog-queries.ts";
import type { Server } from "./lexer.ts";

/** A precedent asks with the same lookups each time, and a new string would have to be hashed anew. */
const keys = new WeakMap<Lookup, { server: string; viewer: string; key: string }>();

/** One session's view of the catalog. Nothing here waits: what is not at hand is noted, to be fetched. */
export class SessionCatalog {
  /** What was fetched for the request being judged. It is valid however long that took. */
  readonly #current = new Map<string, Answer>();
  readonly #missing = new Map<string, Lookup>();
  #now = 0;

  constructor(
    readonly cache: CatalogCache<Answer>,
    /** The same for all sessions on one upstream server. */
    readonly server: string,
    /** The server shows each account only what it has rights on, so only sessions with one viewer share answers. */
    public viewer: string,
  ) {}

  get isIncomplete(): boolean {
    return this.#missing.size > 0;
  }

  beginRequest(): void {
    if (this.#current.size > 0) this.#current.clear();
    this.#now = performance.now();
  }

  /** Undefined if it must be fetched. With `current`, only an answer fetched for this very request will do. */
  find<Kind extends LookupKind>(lookup: Lookup<Kind>, current = false): Answer<Kind> | undefined {
    const key = this.#keyOf(lookup);
    const own = this.#current.size > 0 ? this.#current.get(key) : undefined;
    const shared = own || current ? undefined : this.cache.shared.get(key);
    const answer = shared && this.cache.serves(shared, this.server, this.#now) ? shared.value : own;
    if (!answer) this.#missing.set(key, lookup);
    return answer as Answer<Kind> | undefined;
  }

  assertComplete(): void {
    if (this.#missing.size === 0) return;
    const lookups = [...this.#missing.values()];
    this.#missing.clear();
    throw new CatalogMiss(lookups);
  }

  async fetch(lookups: readonly Lookup[], run: RunQuery, server: Server): Promise<void> {
    for (const lookup of lookups) {
      // Another session may have fetched it while this one waited its turn.
      const recent = this.cache.shared.get(this.#keyOf(lookup));
      if (recent && recent.askedAt > this.#now && this.cache.isFresh(recent, this.server, performance.now())) {
        this.#current.set(this.#keyOf(lookup), recent.value);
        continue;
      }
      const askedAt = performance.now();
      const fetched = await fetchAnswer(run, lookup, server);
      const json = JSON.stringify(fetched);
      const value = this.cache.intern(json, () => fetched);
      this.cache.shared.set(this.#keyOf(lookup), { value, askedAt, size: json.length + 200 });
      this.#current.set(this.#keyOf(lookup), value);
    }
    this.#now = performance.now();
  }

  #keyOf(lookup: Lookup): string {
    const { server, viewer } = this;
    const known = keys.get(lookup);
    if (known?.server === server && known.viewer === viewer) return known.key;
    const key = `${lookup.kind}\0${lookup.schema}\0${lookup.name}\0${server}\0${viewer}`;
    keys.set(lookup, { server, viewer, key });
    return key;
  }
}
