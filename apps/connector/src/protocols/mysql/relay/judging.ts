import { messageOf } from "@gate/shared/errors";
import { LIMITS } from "../../../limits.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { type Approval, Hold, type Tell } from "../../../session/hold.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import type { Session } from "../../../session/session.ts";
import { judgeAside } from "../../../sql/aside/judge-aside.ts";
import { CatalogMiss } from "../../../sql/catalog.ts";
import { lightly, TooHeavy, tooManyRounds } from "../../../sql/effort.ts";
import type { SqlDecision } from "../../../sql/judge-sql.ts";
import type { MysqlStatement } from "../../../sql/mysql/analyze.ts";
import { briefOf } from "../../../sql/mysql/aside.ts";
import type { Lookup, RunQuery } from "../../../sql/mysql/catalog.ts";
import { assertReadAlike } from "../../../sql/mysql/charset-doubts.ts";
import { MysqlReader, type ReaderSession } from "../../../sql/mysql/reader.ts";
import type { Precedents } from "../../../sql/precedents.ts";
import { type Bound, subjectOf } from "../../../sql/review-subject.ts";
import type { Link } from "./link.ts";
import type { SessionState } from "./session-state.ts";

export type Decision = SqlDecision<MysqlStatement> & { approval?: Approval | undefined };

/** What the handlers of a session's commands work with. */
export interface Pipeline {
  session: Session;
  state: SessionState;
  link: Link;
  precedents: Precedents<MysqlStatement>;
  /** Runs `work` on Gate's own connection with the stored credential. */
  withOwnConnection(work: (run: RunQuery) => Promise<unknown>): Promise<unknown>;
  /** Withdraws the statement that another of the user's connections has waiting for review, if it has one. */
  cancelHeld(connectionId: number): Promise<boolean>;
  tell: Tell;
}

/** Text that is refused is still audited, as nearly as it can be read. */
export function decodeText({ state }: Pipeline, bytes: Buffer, audit: RequestAudit): string {
  try {
    return decodeExactly(state, bytes);
  } catch (error) {
    const start = state.encoding.decode(bytes.subarray(0, LIMITS.auditTextLength));
    audit.description = { ...audit.description, ...state.hideSecrets(start) };
    throw error;
  }
}

function decodeExactly(state: SessionState, bytes: Buffer): string {
  const { charset, encoding, mode } = state;
  // It has letters where ASCII has brackets, backslashes and backticks.
  const text = charset === "swe7" ? undefined : encoding.decodeExactly(bytes);
  if (text === undefined)
    throw new Refusal(
      "unsupported",
      `Gate cannot read this statement exactly in the character set ${charset}: use utf8mb4`,
    );
  // A long one is checked where it is judged.
  if (text.length <= LIMITS.inlineSqlBytes) assertReadAlike(text, charset, mode);
  return text;
}

export function encodeText({ state }: Pipeline, text: string): Buffer {
  const bytes = state.encoding.encodeExactly(text);
  if (bytes) return bytes;
  throw new Refusal(
    "denied",
    `a policy's rewrite or filter cannot be written in the character set ${state.charset}: use utf8mb4`,
  );
}

/** Judges text, reading the catalog as often as it takes. */
export async function judge(
  pipeline: Pipeline,
  text: string,
  audit: RequestAudit,
  facts: ReaderSession = pipeline.state,
): Promise<Decision> {
  const { session, state, precedents } = pipeline;
  state.catalog.beginRequest();
  let isHeavy = false;
  for (let round = 0; round < LIMITS.catalogRounds; round++) {
    try {
      if (!isHeavy) return checked(lightly(() => precedents.judge(session, new MysqlReader(facts), text, audit)));
      const { configuration } = session;
      const decision = await judgeAside<MysqlStatement>(session, briefOf(facts), text, audit);
      if (configuration === session.configuration) return checked(decision);
    } catch (error) {
      if (error instanceof TooHeavy) isHeavy = true;
      else if (error instanceof CatalogMiss) await fetchCatalog(pipeline, error.lookups);
      else throw error;
    }
  }
  throw tooManyRounds();
}

/** For a decision with a `reviewReason`. Returns the decision that holds once the statements may run. */
export async function awaitReview(
  pipeline: Pipeline,
  first: Decision,
  audit: RequestAudit,
  judgeAgain: () => Promise<Decision>,
  bound?: Bound,
): Promise<Decision> {
  const { session, state, tell } = pipeline;
  const hold = new Hold(session, audit);
  let decision = first;
  const renew = async () => {
    decision = await judgeAgain();
    return subjectOf(decision, state, bound);
  };
  const subject = subjectOf(first, state, bound);
  if (subject) await hold.until(subject, renew, tell);
  return { ...decision, approval: hold.approval };
}

function checked(decision: Decision): Decision {
  const unbounded = decision.statements.findIndex(({ analysis }) => analysis.findings.isOpenEnded);
  if (unbounded < 0 || !decision.statements.slice(unbounded + 1).some(({ result, guard }) => result ?? guard))
    return decision;
  throw new Refusal("denied", "Gate cannot tell which of this batch's results to mask: send its statements separately");
}

async function fetchCatalog(
  { state, link, withOwnConnection, session }: Pipeline,
  lookups: readonly Lookup[],
): Promise<void> {
  const fetch = (run: RunQuery) => state.catalog.fetch(lookups, run, state.server);
  try {
    await (state.hasOwnView ? fetch(link.query) : withOwnConnection(fetch));
  } catch (error) {
    if (error instanceof PeerClosed || error instanceof Refusal) throw error;
    // The driver's own words may name the stored user.
    const problem = error instanceof Error && "code" in error ? String(error.code) : messageOf(error);
    throw new Refusal(
      "unreachable",
      `Gate cannot read the catalog of "${session.resource.name}" (${problem}), so it cannot judge this: try again`,
    );
  }
}
