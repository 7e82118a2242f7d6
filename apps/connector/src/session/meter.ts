import type { Usage } from "../usage/ledger.ts";
import type { Cost } from "./cost.ts";
import type { Access, Grant } from "./directory.ts";
import { Refusal } from "./refusal.ts";

export interface Quota {
  grantId: string;
  /** Infinity where there is no limit. */
  max: Readonly<Usage>;
  /** On all connectors, as far as this one knows. */
  used: Readonly<Usage>;
  /** False if they do not fit. Throws a refusal if the count could not be kept across a restart. Either counts nothing. */
  spendQueries(count: number): boolean;
  spendBytes(count: number): void;
  /** False if only a part did. */
  spendBytesThatFit(count: number): boolean;
}

/** Which grant pays for a request, and so for the bytes of its reply. */
export interface Tab {
  readOnly: boolean;
  grant: Grant;
}

const left = ({ quota }: Grant, unit: keyof Usage) => (quota ? quota.max[unit] - quota.used[unit] : Infinity);

/** Those without a quota pay first; then read grants, which keeps write grants for writing; then what ends soonest. */
function byTurnToPay(a: Grant, b: Grant): number {
  return (
    Number(Boolean(a.quota)) - Number(Boolean(b.quota)) ||
    Number(a.access === "write") - Number(b.access === "write") ||
    Number(a.expiresAt > b.expiresAt) - Number(a.expiresAt < b.expiresAt)
  );
}

/** Holds one session to the quotas of its grants. */
export class Meter {
  /** Empty if no quota can apply. */
  #grants: readonly Grant[] = [];
  #lastTab: Tab | undefined;

  constructor(private readonly endSession: (refusal: Refusal) => void) {}

  get isOn(): boolean {
    return this.#grants.length > 0;
  }

  /** `grants` are the session's live ones, and `access` the widest that they give. */
  follow(grants: readonly Grant[], access: Access): void {
    const isUnlimited = grants.some((grant) => !grant.quota && grant.access === access);
    this.#grants = isUnlimited ? [] : grants.toSorted(byTurnToPay);
  }

  /** One grant pays for the whole request, or it is refused and costs nothing. */
  charge({ queries, readOnly }: Cost): Tab | undefined {
    if (queries === 0) return undefined;
    const able = this.#covering(readOnly);
    const grant = able.find(({ quota }) => quota?.spendQueries(queries) ?? true);
    if (!grant) throw refusalOf(able, queries);
    this.#lastTab = { readOnly, grant };
    return this.#lastTab;
  }

  /** For bytes that are yet to be sent. If they do not fit, they use up the rest, and a refusal is thrown. */
  admitBytes(tab: Tab | undefined, bytes: number): void {
    const grant = this.#payer(tab);
    if (grant?.quota && !grant.quota.spendBytesThatFit(bytes)) throw usedUp(grant, "bytes");
  }

  /** For bytes that are on their way. If they did not fit, the session ends before any more are read. */
  countBytes(tab: Tab | undefined, bytes: number): void {
    const grant = this.#payer(tab);
    if (!grant?.quota) return;
    grant.quota.spendBytes(bytes);
    // The protocol is in the midst of relaying.
    if (left(grant, "bytes") < 0) queueMicrotask(() => this.endSession(usedUp(grant, "bytes")));
  }

  #covering(readOnly: boolean): readonly Grant[] {
    return readOnly ? this.#grants : this.#grants.filter((grant) => grant.access === "write");
  }

  /** What was not charged, such as the next rows of a cursor, goes with the request before it. */
  #payer(tab = this.#lastTab): Grant | undefined {
    if (tab && this.#grants.includes(tab.grant)) return tab.grant;
    // The grants have changed since the request began.
    const able = this.#covering(tab?.readOnly ?? true);
    const same = able.find(({ quota }) => quota?.grantId === tab?.grant.quota?.grantId);
    const grant = same ?? able.find((one) => left(one, "bytes") > 0) ?? able[0];
    if (tab && grant) tab.grant = grant;
    return grant;
  }
}

function refusalOf(able: readonly Grant[], queries: number): Refusal {
  const partly = able.find((grant) => left(grant, "queries") > 0 && left(grant, "bytes") > 0);
  if (partly) {
    const problem = `this batch has ${queries} queries, and the quota of your grant on "${partly.resource}"`;
    return new Refusal("denied", `${problem} has only ${left(partly, "queries")} left: send fewer`);
  }
  const [grant] = able;
  if (!grant) return new Refusal("denied", "your grant allows reading only: ask for a write grant");
  return usedUp(grant, left(grant, "queries") > 0 ? "bytes" : "queries");
}

function usedUp({ resource, quota }: Grant, unit: keyof Usage): Refusal {
  const limit = `max_${unit} is ${quota?.max[unit]}`;
  return new Refusal("denied", `the quota of your grant on "${resource}" is used up (${limit}): ask for more access`);
}
