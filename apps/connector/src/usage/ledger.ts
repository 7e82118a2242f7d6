import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { messageOf } from "@gate/shared/errors";
import type { UsageTally } from "@gate/shared/gen/gate/v1/connector_pb";
import type { Logger } from "@gate/shared/logger";
import type { Quota } from "../session/meter.ts";
import { Refusal } from "../session/refusal.ts";
import { Journal, type Tally } from "./journal.ts";

/** Bytes are counted for every row, so they are written down only this often. */
const SAVE_BYTES_MS = 100;
/** News of a grant's usage may come ahead of the snapshot that has the grant. */
const FORGET_AFTER_MS = 60_000;

export interface Usage {
  queries: number;
  bytes: number;
}

interface Account {
  total: Usage;
  byRun: Map<string, Tally>;
  heardAt: number;
}

/**
 * What has been used of each grant that has a quota. Every run of every connector counts for itself and only upwards,
 * so tallies from the journal, from snapshots and from control's news can be merged in any order, any number of times.
 */
export class Ledger {
  readonly runId = randomUUID();
  /** Called when there is something to report. */
  onSpent = (): void => {};
  readonly #accounts = new Map<string, Account>();
  readonly #unreported = new Set<Tally>();
  readonly #unsaved = new Set<Tally>();
  readonly #journal: Journal;
  #saveTimer: NodeJS.Timeout | undefined;
  #isFailing = false;

  constructor(
    dataDir: string,
    private readonly logger: Logger,
  ) {
    this.#journal = new Journal(join(dataDir, "usage.v1.jsonl"), () => this.#unreported);
    for (const tally of this.#journal.read()) this.#unreported.add(this.#merge(tally));
  }

  get hasUnreported(): boolean {
    return this.#unreported.size > 0;
  }

  learn(tallies: readonly (UsageTally | Tally)[]): void {
    for (const tally of tallies) this.#merge({ ...tally, queries: Number(tally.queries), bytes: Number(tally.bytes) });
  }

  /** All that is known, of every run. */
  tallies(): Tally[] {
    return [...this.#accounts.values()].flatMap(({ byRun }) => [...byRun.values()]);
  }

  #merge({ grantId, runId, queries, bytes }: Tally): Tally {
    const account = this.#accountOf(grantId);
    const known = tallyIn(account, grantId, runId);
    account.heardAt = performance.now();
    add(account, known, "queries", Math.max(0, queries - known.queries));
    add(account, known, "bytes", Math.max(0, bytes - known.bytes));
    return known;
  }

  quotaOf(grantId: string, max: Usage): Quota {
    const account = this.#accountOf(grantId);
    const own = tallyIn(account, grantId, this.runId);
    const spend = (unit: keyof Usage, count: number) => {
      add(account, own, unit, count);
      this.#unreported.add(own);
      this.onSpent();
    };
    const spendBytes = (count: number) => {
      spend("bytes", count);
      this.#unsaved.add(own);
      this.#saveTimer ??= setTimeout(() => this.#saveBytes(), SAVE_BYTES_MS).unref();
    };
    const left = (unit: keyof Usage) => Math.max(0, max[unit] - account.total[unit]);
    return {
      grantId,
      max,
      used: account.total,
      spendQueries: (count) => {
        if (count > left("queries") || left("bytes") === 0) return false;
        if (!this.#save({ ...own, queries: own.queries + count })) {
          throw new Refusal(
            "unavailable",
            "this connector cannot write down what your quota allows: tell its operator",
          );
        }
        spend("queries", count);
        return true;
      },
      spendBytes,
      spendBytesThatFit(count) {
        const room = left("bytes");
        spendBytes(Math.min(count, room));
        return count <= room;
      },
    };
  }

  /** Copies, to be handed to `reported` once control has committed them. */
  unreported(limit: number): Tally[] {
    return [...this.#unreported].slice(0, limit).map((tally) => ({ ...tally }));
  }

  reported(tallies: readonly Tally[]): void {
    for (const { grantId, runId, queries, bytes } of tallies) {
      const current = this.#accounts.get(grantId)?.byRun.get(runId);
      if (!current || !this.#unreported.delete(current)) continue;
      // To the back of the queue, so that busy grants cannot keep others out of every report.
      if (current.queries > queries || current.bytes > bytes) this.#unreported.add(current);
    }
  }

  /** Forgets the grants that have gone from the snapshots. */
  keepOnly(grantIds: ReadonlySet<string>): void {
    for (const [grantId, { byRun, heardAt }] of this.#accounts) {
      if (grantIds.has(grantId) || performance.now() - heardAt < FORGET_AFTER_MS) continue;
      if (![...byRun.values()].some((tally) => this.#unreported.has(tally))) this.#accounts.delete(grantId);
    }
  }

  close(): void {
    this.#saveBytes();
    this.#journal.close();
  }

  #accountOf(grantId: string): Account {
    const account = this.#accounts.get(grantId) ?? { total: { queries: 0, bytes: 0 }, byRun: new Map(), heardAt: 0 };
    this.#accounts.set(grantId, account);
    return account;
  }

  #saveBytes(): void {
    clearTimeout(this.#saveTimer);
    this.#saveTimer = undefined;
    for (const tally of this.#unsaved) if (this.#save(tally)) this.#unsaved.delete(tally);
  }

  #save(tally: Tally): boolean {
    try {
      this.#journal.append(tally);
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) this.logger.error({ problem: messageOf(error) }, "cannot write down the use of quotas");
      this.#isFailing = true;
    }
    return !this.#isFailing;
  }
}

function tallyIn({ byRun }: Account, grantId: string, runId: string): Tally {
  const tally = byRun.get(runId) ?? { grantId, runId, queries: 0, bytes: 0 };
  byRun.set(runId, tally);
  return tally;
}

function add({ total }: Account, tally: Tally, unit: keyof Usage, count: number): void {
  tally[unit] += count;
  total[unit] += count;
}
