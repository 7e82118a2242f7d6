import type { AuditRecord } from "@gate/shared/audit/segment";
import type { AuditSink } from "../audit/event.ts";
import { Gateway } from "../session/gateway.ts";
import type { ReviewDesk, ReviewQuestion } from "../session/review-desk.ts";
import type { Session } from "../session/session.ts";
import type { Primary } from "./primary.ts";

/** The pipeline's services as a worker has them: each is the primary's, at one remove. */

export class WorkerGateway extends Gateway {
  constructor(
    private readonly primary: Primary,
    services: Gateway["services"],
  ) {
    super(services);
  }

  override assertRoomFor(userName: string): void {
    this.primary.ask("assertRoomFor", userName);
  }

  override claimPlace({ id, userName, resource: { name, protocol }, access, client, startedAt }: Session): void {
    this.primary.ask("openSession", { id, userName, resource: { name, protocol }, access, client, startedAt });
  }

  override forget(session: Session): void {
    this.primary.tell("closeSession", session.id);
    super.forget(session);
  }
}

/** Standalone. Only the primary writes to standard output, or long lines of several workers would be mixed. */
export class PrintedAudit implements AuditSink {
  readonly backlogBytes = 0;
  problem: string | undefined;

  constructor(private readonly primary: Primary) {}

  record(record: AuditRecord): void {
    this.primary.tell("printEvent", record);
  }

  begin(): boolean {
    return true;
  }

  end(): void {}

  whyFull(): string | undefined {
    return this.problem;
  }

  close(): void {}
}

export class RelayedReviews implements ReviewDesk {
  readonly onFiled = new Map<number, (id: string) => void>();
  #lastTicket = 0;

  constructor(private readonly primary: Primary) {}

  async ask(question: ReviewQuestion, signal: AbortSignal, onFiled: (id: string) => void): Promise<string> {
    signal.throwIfAborted();
    const ticket = ++this.#lastTicket;
    const withdraw = () => this.primary.tell("withdrawReview", ticket);
    this.onFiled.set(ticket, onFiled);
    signal.addEventListener("abort", withdraw);
    try {
      const approver = await this.primary.call("askReview", ticket, question);
      // An approval that crossed with the withdrawal must not let it run.
      signal.throwIfAborted();
      return approver;
    } finally {
      signal.removeEventListener("abort", withdraw);
      this.onFiled.delete(ticket);
    }
  }
}
