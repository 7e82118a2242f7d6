import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { networkOf } from "@gate/shared/net/network-of";
import { LIMITS } from "../limits.ts";
import { connectorAllowances } from "../workers/siblings.ts";
import type { Services } from "./gateway.ts";
import type { Login, LoginAttempt } from "./login.ts";
import { Refusal } from "./refusal.ts";
import type { SessionAudit } from "./session-audit.ts";

const PENALTY_MS = 1000;
const SUMMARY_MS = 10_000;
const SUMMARISED_ADDRESSES = 100;
const TURN_POLL_MS = 50;
const MAX_AWAITING_TURN = 1000;
const EVERYONE = "";
const ELSEWHERE = "other addresses";

/**
 * The limits on failed logins. A token or key is checked before any of them applies, so no stranger can lock its holder
 * out. What they bound is the cost of failures: audit events, and guesses at an upstream's own passwords.
 */
export class FailedLogins {
  readonly #byAddress = connectorAllowances("failed logins by address", LIMITS.failedLoginsByAddress);
  readonly #inAll = connectorAllowances("failed logins", LIMITS.failedLogins);
  readonly #guesses = connectorAllowances("password guesses", LIMITS.passwordGuesses);
  /** By address: how many failures have had no event yet, and the last of them. */
  readonly #unrecorded = new Map<string, { count: number; audit: SessionAudit; reason: string }>();
  #awaitingTurn = 0;
  #summaryTimer: NodeJS.Timeout | undefined;

  constructor(private readonly services: Pick<Services, "audit" | "metrics">) {}

  /**
   * Runs a login's steps. In passthrough only the upstream can tell a guess from the password, so each login counts as a
   * guess until it has turned out otherwise.
   */
  async paced<T>(attempt: LoginAttempt, login: Login, steps: () => Promise<T> | T): Promise<T> {
    const account = login.upstreamAccount;
    if (account === undefined) return steps();
    const key = createHash("sha256")
      .update(`${networkOf(attempt.client.ip)} ${account}`)
      .digest("base64");
    const deadline = performance.now() + LIMITS.passwordTurnMs;
    while (!this.#guesses.take(key)) {
      if (performance.now() > deadline || this.#awaitingTurn >= MAX_AWAITING_TURN) {
        throw new Refusal("busy", "too many logins under this name have failed from your address: try again shortly");
      }
      this.#awaitingTurn++;
      await sleep(TURN_POLL_MS);
      this.#awaitingTurn--;
    }
    let wasWrong = false;
    try {
      return await steps();
    } catch (error) {
      wasWrong = error instanceof Refusal && error.kind === "unauthenticated";
      throw error;
    } finally {
      if (!wasWrong) this.#guesses.giveBack(key);
    }
  }

  /** Audits a refused login. Past the limit it is only counted, and a wrong password is answered late. */
  async refused(attempt: LoginAttempt, login: Login | undefined, audit: SessionAudit, refusal: Refusal): Promise<void> {
    const address = networkOf(attempt.client.ip);
    const isWithinOwn = login?.isProven || this.#byAddress.take(address);
    if (login?.isProven || (isWithinOwn && this.#inAll.take(EVERYONE))) this.#record(audit, refusal.message);
    else this.#count(address, attempt.protocol, audit, refusal.message);
    if (!isWithinOwn && refusal.kind === "unauthenticated") await sleep(PENALTY_MS);
  }

  /** Writes one event for each address whose failures were only counted. */
  summarise(): void {
    clearTimeout(this.#summaryTimer);
    this.#summaryTimer = undefined;
    for (const [address, { count, audit, reason }] of this.#unrecorded) {
      this.#record(
        audit,
        `too many failed logins from ${address}: this event stands for ${count}, the last: ${reason}`,
      );
    }
    this.#unrecorded.clear();
  }

  #record(audit: SessionAudit, reason: string): void {
    // Refusals alone must not grow a full spool further.
    if (!this.services.audit.whyFull()) audit.loginRefused(reason);
  }

  #count(address: string, protocol: string, audit: SessionAudit, reason: string): void {
    const key = this.#unrecorded.has(address) || this.#unrecorded.size < SUMMARISED_ADDRESSES ? address : ELSEWHERE;
    const earlier = this.#unrecorded.get(key)?.count ?? 0;
    // The summary's event counts as one.
    if (earlier > 0) this.services.metrics.logins.inc({ protocol, outcome: "refused" });
    this.#unrecorded.set(key, { count: earlier + 1, audit, reason });
    this.#summaryTimer ??= setTimeout(() => this.summarise(), SUMMARY_MS).unref();
  }
}
