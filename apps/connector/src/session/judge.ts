import type { RequestFacts } from "@gate/shared/policy/input";
import type { Mask, Rewrite, RowFilter } from "@gate/shared/policy/results";
import { nobodyToAsk } from "./hold.ts";
import { Refusal } from "./refusal.ts";
import type { Session } from "./session.ts";
import type { Verdicts } from "./verdicts.ts";

const REVIEW_REASON_LENGTH = 1000;
export const FOR_READING_ONLY = "this request is for reading only, and the statement may write";

/** What judging needs of a session. */
export interface Judge extends Pick<Session, "access" | "assertAuditable" | "consult"> {
  readonly resource: { name: string };
  readonly reviews: object | undefined;
  /** Set where the request, and not the grant, keeps it from writing. */
  readonly isForReading?: boolean;
}

/** One thing that policies judge on its own, such as a statement of a batch or one nested in it. */
export interface RequestPart {
  facts: RequestFacts;
  /** The facts as the audit log may keep them. Absent if they hold no secret. */
  withoutSecrets?: () => RequestFacts;
  /** Set on a part that only `post_request` sees. */
  postOnly?: boolean;
  /** Whether a `read` grant allows it. */
  readOnly: boolean;
  /** Set on housekeeping, which costs no quota. */
  isFree?: boolean;
  /** False where there is no text to replace, as inside a function's body. */
  rewritable: boolean;
  /** Set on a part that stands for what Gate could not read. It completes the reason of a refusal. */
  standsFor?: string | undefined;
}

/** A request as a protocol hands it to the pipeline. */
export interface Request<Self> {
  parts: readonly RequestPart[];
  /** The request that results from one policy's rewrites. */
  rewrite(rewrites: ReadonlyMap<RequestPart, Rewrite>): Self;
}

export interface Protections {
  masks: readonly Mask[];
  filters: readonly RowFilter[];
}

/**
 * The `pre_request` stage. Returns the request to send, which is the given one unless a policy rewrote it.
 * Policies rewrite in name order, each seeing the work of those before it, and any of them may block any version.
 * A wish for a review is left in `verdicts`, since nobody is asked until every other check has passed.
 */
export function judgeRequest<R extends Request<R>>(session: Judge, original: R, verdicts: Verdicts): R {
  session.assertAuditable();
  for (const part of original.parts) verdicts.judged.add(part);
  let request = original;
  let lastRewriter = "";
  let reviewReasons: Set<string> | undefined;
  for (;;) {
    const proposals = new Map<string, Map<RequestPart, Rewrite>>();
    for (const part of request.parts) {
      for (const { policy, result } of consult(session, "pre_request", part, verdicts)) {
        if (result.action === "review") {
          reviewReasons ??= new Set();
          reviewReasons.add(result.reason || `policy ${policy.name} asks for a review`);
        }
        if (result.action !== "rewrite" || !part.rewritable || policy.name <= lastRewriter) continue;
        proposals.set(policy.name, (proposals.get(policy.name) ?? new Map()).set(part, result));
      }
    }
    const [next] = proposals.size === 0 ? [] : [...proposals].sort(([a], [b]) => (a < b ? -1 : 1));
    if (!next) break;
    lastRewriter = next[0];
    request = request.rewrite(next[1]);
  }
  const writing = session.access === "read" ? request.parts.find((part) => !part.readOnly) : undefined;
  if (writing) {
    if (session.isForReading) throw refusalOf(writing, FOR_READING_ONLY);
    throw refusalOf(writing, `your grant on "${session.resource.name}" allows reading only: ask for a write grant`);
  }
  verdicts.reviewReason = reviewReasons && [...reviewReasons].join("; ").slice(0, REVIEW_REASON_LENGTH).toWellFormed();
  if (verdicts.reviewReason !== undefined && !session.reviews) throw nobodyToAsk(verdicts.reviewReason);
  return request;
}

/** The `post_request` stage: the masks and filters that the policies put on any of `parts`. */
export function protectionsFor(session: Judge, parts: readonly RequestPart[], verdicts: Verdicts): Protections {
  let masks: readonly Mask[] = [];
  let filters: readonly RowFilter[] = [];
  for (const part of parts) {
    if (part.postOnly) verdicts.judged.add(part);
    for (const { result } of consult(session, "post_request", part, verdicts)) {
      if (result.action !== "mask" && result.action !== "filter") continue;
      masks = masks.concat(result.masks);
      filters = filters.concat(result.filters);
    }
  }
  return { masks, filters };
}

function consult(session: Judge, stage: "pre_request" | "post_request", part: RequestPart, verdicts: Verdicts) {
  try {
    return session.consult(stage, part.facts, verdicts);
  } catch (error) {
    throw error instanceof Refusal ? refusalOf(part, error.message) : error;
  }
}

function refusalOf(part: RequestPart, reason: string): Refusal {
  if (!part.standsFor) return new Refusal("denied", reason);
  return new Refusal(
    "denied",
    `${reason} (Gate cannot read ${part.standsFor}, so it judges the worst that this may do)`,
  );
}
