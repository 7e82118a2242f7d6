import type { RequestAudit } from "../../../session/request-audit.ts";
import type { Session } from "../../../session/session.ts";
import type { RedisRequest } from "./judging.ts";

/** A session's subscriptions, as the upstream has confirmed them, and the messages that they bring. */
export class Subscriptions {
  /** Of channels, patterns and shard channels. */
  readonly #counts = { "": 0, p: 0, s: 0 };
  /** Policies see no channels, so a few requests stand for all that have asked for messages. */
  readonly #requests = new Map<string, RedisRequest>();
  /** One event for all messages, until no subscription is left. */
  #audit: RequestAudit | undefined;

  constructor(private readonly session: Session) {}

  get areActive(): boolean {
    const counts = this.#counts;
    return counts[""] + counts.p + counts.s > 0;
  }

  asked(request: RedisRequest): void {
    this.#requests.set(JSON.stringify(request.parts), request);
  }

  /** Returns how many of its kind are left. The upstream's `total` counts channels and patterns together. */
  confirmed(name: string, total: number): number {
    const counts = this.#counts;
    const kind = name.replace(/(?:un)?subscribe$/, "") as keyof typeof counts;
    counts[kind] = kind === "s" ? total : total - counts[kind === "p" ? "" : "p"];
    if (!this.areActive) this.close();
    return counts[kind];
  }

  /** Throws a refusal if a policy or a quota no longer lets them through. */
  admit(bytes: number): void {
    this.session.assertAuditable();
    for (const request of this.#requests.values()) request.assertStillAllowed(this.session);
    if (!this.#audit) {
      this.#audit = this.session.request();
      this.#audit.description = { ...this.#audit.description, text: "[pushed messages]" };
    }
    this.#audit.admitRow(bytes);
  }

  delivered(): void {
    if (this.#audit) this.#audit.rows++;
  }

  close(): void {
    if (this.#audit?.rows) this.#audit.finish();
    this.#audit = undefined;
  }
}
