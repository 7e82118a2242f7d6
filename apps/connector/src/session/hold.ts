import { printable } from "@gate/shared/printable";
import { LIMIT, LIMITS } from "../limits.ts";
import { Refusal } from "./refusal.ts";
import type { RequestAudit } from "./request-audit.ts";
import type { Session } from "./session.ts";
import { withoutTokens } from "./session-audit.ts";

/** A request that has passed every other check, and that a policy wants reviewed. */
export interface Subject {
  /** The policies' reasons. */
  reason: string;
  /** What the upstream would be sent, as far as policies can change that. An approval holds for this alone. */
  exact: string;
  /** The whole request for the reviewer, less its secrets. */
  shown(): string;
  /** The memory that it keeps while it waits. */
  bytes: number;
}

export interface Approval {
  exact: string;
  /** For the audit event. */
  note: string;
}

/** Tells the user that the request waits. */
export type Tell = (notice: string, id: string) => void;

export const CANCELLED = new Refusal("cancelled", "the request was cancelled while it waited for review");
export const SESSION_ENDED = new Refusal("cancelled", "the session ended while the request waited for review");

const waiting = new Map<Hold, { bytes: number; abort: AbortController }>();
const ended = new WeakMap<Session, Refusal>();

/** One request's wait for a reviewer. A protocol makes one only once a judgement has given it a subject. */
export class Hold {
  approval: Approval | undefined;

  constructor(
    readonly session: Session,
    private readonly audit: RequestAudit,
  ) {}

  /**
   * Resolves once the request may be sent. `judgeAgain` runs after each approval, under the configuration then in force,
   * and a request that has come out differently is put to the reviewers anew.
   */
  async until(first: Subject, judgeAgain: () => Promise<Subject | undefined> | Subject | undefined, tell: Tell) {
    let subject: Subject | undefined = first;
    while (subject && !isApproved(subject, this.approval, this.audit)) {
      await this.ask(subject, tell);
      subject = await judgeAgain();
    }
  }

  /** Resolves on approval, after which the request must be judged again. Rejects with a refusal otherwise. */
  async ask(subject: Subject, tell: Tell): Promise<void> {
    const { session } = this;
    const { exact, bytes } = subject;
    // A policy may quote the request in its reason.
    const quotesSecret = this.audit.description.secrets.some((secret) => subject.reason.includes(secret));
    const reason = quotesSecret ? "a policy asks for a review" : printable(withoutTokens(subject.reason));
    const { reviews, id: sessionId, userName: identity, resource } = session;
    if (!reviews) throw nobodyToAsk(reason);
    const request = forReviewer(subject);
    const question = { sessionId, identity, resource: resource.name, request, reason };
    let filedAs = "";
    try {
      const approver = await this.keeping(bytes, (signal) =>
        reviews.ask(question, signal, (id) => {
          filedAs = id;
          const notice = `this request waits for review as ${id}: ${reason}`;
          if (signal.aborted) return;
          if (session.watcher) session.watcher.waitsForReview(notice, id);
          else tell(notice, id);
        }),
      );
      this.approval = { exact, note: `approved by ${approver} (review ${filedAs})` };
      this.audit.approval = this.approval.note;
    } catch (error) {
      if (!(error instanceof Refusal) || error.message.includes(filedAs)) throw error;
      throw new Refusal(error.kind, `${error.message} (review ${filedAs})`);
    }
  }

  /** Counts the request among those that wait, for as long as `work` takes. A withdrawal aborts the signal. */
  async keeping<T>(bytes: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const over = ended.get(this.session);
    if (over) throw over;
    assertRoom(this.session.userName, bytes);
    const abort = new AbortController();
    waiting.set(this, { bytes, abort });
    try {
      return await work(abort.signal);
    } finally {
      waiting.delete(this);
      // A withdrawal wins over whatever else has happened meanwhile, an approval included.
      abort.signal.throwIfAborted();
    }
  }

  /** False if it was not waiting. */
  withdraw(refusal: Refusal): boolean {
    const abort = waiting.get(this)?.abort;
    if (!abort) return false;
    // At once, since a session's end would take the request for one that was sent.
    this.audit.refuse(refusal);
    abort.abort(refusal);
    return true;
  }
}

/** Whether `approval` is for exactly this. If so, the audit event will say who gave it. */
export function isApproved(subject: Subject, approval: Approval | undefined, audit: RequestAudit): boolean {
  if (approval?.exact !== subject.exact) return false;
  audit.approval = approval.note;
  return true;
}

/** Withdraws what the session has waiting, and returns whether there was anything. */
export function cancelHolds(session: Session, refusal = CANCELLED): boolean {
  const own = [...waiting.keys()].filter((hold) => hold.session === session);
  for (const hold of own) hold.withdraw(refusal);
  return own.length > 0;
}

/** The session is ending, so nothing of it waits any longer, now or later. */
export function endHolds(session: Session, refusal = SESSION_ENDED): void {
  if (!ended.has(session)) ended.set(session, refusal);
  cancelHolds(session, refusal);
}

export function nobodyToAsk(reason: string): Refusal {
  return new Refusal("denied", `${reason} (this needs a review, and a connector without control has nobody to ask)`);
}

/** For what is too far along to wait, such as an open cursor. */
export function tooLateToHold(): Refusal {
  return new Refusal("denied", "a policy now asks for a review of this request: send it again");
}

/** Nothing is cut from it, or padding could hide what the request does. */
function forReviewer({ shown, reason }: Subject): string {
  const text = shown();
  const fits = (one: string) => one.length <= LIMITS.reviewTextLength;
  const safe = fits(text) ? printable(withoutTokens(text).replaceAll("\r\n", "\n"), { keepLines: true }) : text;
  if (fits(safe)) return safe.toWellFormed();
  const problem = `a reviewer can be shown ${LIMITS.reviewTextLength} characters, and this has ${safe.length}`;
  throw new Refusal("limit", `${reason} (this needs a review, but ${problem}: send it in parts)`);
}

function assertRoom(userName: string, bytes: number): void {
  const all = [...waiting];
  const own = all.filter(([hold]) => hold.session.userName === userName);
  const scopes = [
    { whose: "you have", held: own, limit: LIMIT.heldByUser },
    { whose: "this connector has", held: all, limit: LIMIT.held },
  ];
  for (const { whose, held, limit } of scopes) {
    if (
      held.length < limit.requests.value &&
      held.reduce((sum, [, one]) => sum + one.bytes, bytes) <= limit.bytes.value
    )
      continue;
    const most = `${limit.requests}, or ${limit.bytes}`;
    throw new Refusal("busy", `${whose} too much waiting for review (the limit is ${most}): try again later`);
  }
}
