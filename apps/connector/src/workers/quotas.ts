import type { Quota } from "../session/meter.ts";
import type { Ledger, Usage } from "../usage/ledger.ts";
import type { Primary } from "./primary.ts";

/** Asking for each row would be slow, so a worker is lent some bytes until the end of its turn: this share of the rest. */
const LENT_SHARE = 1 / 16;
const MAX_LENT_BYTES = 1024 * 1024;

export interface Terms {
  grantId: string;
  max: Usage;
}

interface Receipt {
  fits: boolean;
  used: Usage;
}

/** The primary's end: every worker spends from the one ledger. */
export class QuotaBank {
  /** By worker, and then by grant. */
  readonly #lent = new Map<number, Map<string, number>>();

  constructor(private readonly ledger: Ledger) {}

  spendQueries({ grantId, max }: Terms, count: number): Receipt {
    const quota = this.ledger.quotaOf(grantId, max);
    return { fits: quota.spendQueries(count), used: quota.used };
  }

  /** Bytes that `areSent` count in full, whether they fit or not. */
  spendBytes(slot: number, { grantId, max }: Terms, count: number, areSent: boolean): Receipt & { loan: number } {
    const quota = this.ledger.quotaOf(grantId, max);
    const lent = [...this.#lent.values()].reduce((sum, loans) => sum + (loans.get(grantId) ?? 0), 0);
    const room = Math.max(0, max.bytes - quota.used.bytes - lent);
    quota.spendBytes(areSent ? count : Math.min(count, room));
    const loan = Math.min(MAX_LENT_BYTES, Math.floor(Math.max(0, room - count) * LENT_SHARE));
    this.#lend(slot, grantId, loan);
    return { fits: count <= room, used: quota.used, loan };
  }

  settle(slot: number, { grantId, max }: Terms, loan: number, spent: number): void {
    this.#lend(slot, grantId, -loan);
    if (spent > 0) this.ledger.quotaOf(grantId, max).spendBytes(spent);
  }

  /** The worker has ended. */
  writeOff(slot: number): void {
    this.#lent.delete(slot);
  }

  #lend(slot: number, grantId: string, change: number): void {
    const loans = this.#lent.get(slot) ?? new Map<string, number>();
    const total = (loans.get(grantId) ?? 0) + change;
    if (total > 0) loans.set(grantId, total);
    else loans.delete(grantId);
    this.#lent.set(slot, loans);
  }
}

/** A worker's end. `used` is as of the last answer, so it may promise too much, and the bank then says no. */
export class BankedQuota implements Quota {
  used: Usage = { queries: 0, bytes: 0 };
  readonly #terms: Terms;
  #loan = 0;
  #spent = 0;
  #settling: NodeJS.Immediate | undefined;

  constructor(
    private readonly primary: Primary,
    readonly grantId: string,
    readonly max: Usage,
  ) {
    this.#terms = { grantId, max };
  }

  spendQueries(count: number): boolean {
    this.#settle();
    const { fits, used } = this.primary.ask("spendQueries", this.#terms, count);
    this.used = used;
    return fits;
  }

  spendBytes(count: number): void {
    this.#spend(count, true);
  }

  spendBytesThatFit(count: number): boolean {
    return this.#spend(count, false);
  }

  #spend(count: number, areSent: boolean): boolean {
    const isCovered = this.max.bytes === Infinity || this.#spent + count <= this.#loan;
    if (!isCovered) this.#settle();
    this.#settling ??= setImmediate(() => this.#settle());
    if (isCovered) {
      this.#spent += count;
      return true;
    }
    const { fits, used, loan } = this.primary.ask("spendBytes", this.#terms, count, areSent);
    [this.used, this.#loan] = [used, loan];
    return fits;
  }

  #settle(): void {
    clearImmediate(this.#settling);
    this.#settling = undefined;
    if (this.#loan + this.#spent > 0) this.primary.tell("settleBytes", this.#terms, this.#loan, this.#spent);
    [this.#loan, this.#spent] = [0, 0];
  }
}
