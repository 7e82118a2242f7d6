import { and, eq, ne } from "drizzle-orm";
import type { Call, Services } from "../api/call.ts";
import { ownOrganization } from "../organizations/queries.ts";
import type { Scope } from "../store/collection.ts";
import { apiKeys, type Labels } from "../store/schema.ts";
import type { Store } from "../store/store.ts";
import { type Bucket, type Entry, readBuckets } from "./buckets.ts";
import type { ConnectorRow } from "./registry.ts";

/** A connector that is further behind starts over, and then gets only what it lacks. */
const KEPT_STEPS = 256;

/** The entries that one read may have changed, before it and after. */
export interface Step {
  before: Entry[];
  after: Entry[];
}

const mirrors = new WeakMap<Store, Map<string, Mirror>>();

/** An organization's snapshot, encoded, which one replica reads once for all of its connectors. */
export class Mirror {
  version = 0n;
  /** Counts the steps so far. */
  position = 0;
  #buckets = new Map<string, Bucket>();
  #labelsOfKey = new Map<string | null, Labels>();
  readonly #steps: Step[] = [];
  readonly #unused = new AbortController();
  #users = 0;
  #isOutdated = true;
  #reading: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;

  /** The mirror of the caller's organization. It is dropped when its last call ends. */
  static of(call: Call): Mirror {
    const { store, organizationId, signal } = call;
    signal.throwIfAborted();
    const all = mirrors.get(store) ?? new Map<string, Mirror>();
    const mirror = all.get(organizationId) ?? new Mirror(call, organizationId);
    mirrors.set(store, all.set(organizationId, mirror));
    mirror.#users++;
    // The use of quotas changes unannounced, and a connector may be back because it missed an announcement.
    mirror.#isOutdated = true;
    signal.addEventListener("abort", () => {
      if (--mirror.#users > 0) return;
      mirror.#unused.abort();
      all.delete(organizationId);
    });
    return mirror;
  }

  private constructor(
    private readonly services: Services,
    private readonly organizationId: string,
  ) {
    services.changes.subscribe(organizationId, this.#unused.signal, () => {
      this.#isOutdated = true;
    });
  }

  /** Resolves once it holds every change that was announced before the call. Calls that wait together share one read. */
  refresh(): Promise<void> {
    if (!this.#isOutdated) return this.#reading;
    this.#next ??= this.#reading
      .catch(() => {})
      .then(() => {
        this.#next = undefined;
        this.#isOutdated = false;
        this.#reading = this.#read().catch((error) => {
          this.#isOutdated = true;
          throw error;
        });
        return this.#reading;
      });
    return this.#next;
  }

  *entries(): Iterable<Entry> {
    for (const { entries } of this.#buckets.values()) yield* entries;
  }

  /** Undefined if they are no longer kept. */
  stepsSince(position: number): Step[] | undefined {
    const first = this.#steps.length - (this.position - position);
    return first < 0 ? undefined : this.#steps.slice(first);
  }

  /** A key that has labels overrules every claim. They are as old as the credentials which they let through. */
  labelsOf({ keyId, claimedLabels }: ConnectorRow): Labels {
    return this.#labelsOfKey.get(keyId) ?? claimedLabels;
  }

  async #read(): Promise<void> {
    const { organizationId, services } = this;
    const read = await services.store.consistentRead(async (db) => {
      const view = { db, organizationId };
      const { configVersion } = await ownOrganization(view);
      return {
        configVersion,
        labels: await readKeyLabels(view),
        buckets: await readBuckets(view, this.#buckets, services),
      };
    });
    const before = entriesOnlyIn(this.#buckets, read.buckets);
    const after = this.#buckets.size > 0 ? entriesOnlyIn(read.buckets, this.#buckets) : [];
    if (before.length + after.length > 0) {
      if (this.#steps.push({ before, after }) > KEPT_STEPS) this.#steps.shift();
      this.position++;
    }
    [this.version, this.#labelsOfKey, this.#buckets] = [read.configVersion, read.labels, read.buckets];
  }
}

function entriesOnlyIn(these: ReadonlyMap<string, Bucket>, those: ReadonlyMap<string, Bucket>): Entry[] {
  return [...these].flatMap(([key, bucket]) => {
    const other = those.get(key);
    if (other === bucket) return [];
    // Who gets an entry may have changed though its bytes have not, so only those that all get are compared.
    const common = new Set(other?.entries.filter(({ isFor }) => !isFor).map(({ id }) => id));
    return bucket.entries.filter(({ id, isFor }) => isFor || !common.has(id));
  });
}

async function readKeyLabels({ db, organizationId }: Scope): Promise<Map<string | null, Labels>> {
  const rows = await db
    .select({ id: apiKeys.id, labels: apiKeys.connectorLabels })
    .from(apiKeys)
    .where(and(eq(apiKeys.organizationId, organizationId), ne(apiKeys.connectorLabels, {})));
  return new Map(rows.map(({ id, labels }) => [id, labels]));
}
