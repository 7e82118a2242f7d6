import { messageOf } from "@gate/shared/errors";
import { LIMITS } from "../../../limits.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { type Approval, Hold, type Tell } from "../../../session/hold.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import type { Session } from "../../../session/session.ts";
import { CatalogMiss } from "../../../sql/catalog.ts";
import { judgeSql, type SqlDecision, type SqlReader } from "../../../sql/judge-sql.ts";
import type { MysqlStatement } from "../../../sql/mysql/analyze.ts";
import type { Lookup, RunQuery } from "../../../sql/mysql/catalog.ts";
import { tokenize } from "../../../sql/mysql/lexer.ts";
import { type Bound, subjectOf } from "../../../sql/review-subject.ts";
import { TOO_COMPLEX } from "../../../sql/tracer.ts";
import type { Link } from "./link.ts";
import type { SessionState } from "./session-state.ts";

export type Decision = SqlDecision<MysqlStatement> & { approval?: Approval | undefined };

/** What the handlers of a session's commands work with. */
export interface Pipeline {
  session: Session;
  state: SessionState;
  link: Link;
  /** Runs `work` on Gate's own connection with the stored credential. */
  withOwnConnection(work: (run: RunQuery) => Promise<unknown>): Promise<unknown>;
  /** Withdraws the statement that another of the user's connections has waiting for review, if it has one. */
  cancelHeld(connectionId: number): boolean;
  tell: Tell;
}

/** In these, a character's second byte may be a backslash or a backtick. */
const UNSAFE_CHARSETS = /^(?:big5|cp932|gbk|gb18030|sjis)$/;

/** Text that is refused is still audited, as nearly as it can be read. */
export function decodeText({ state }: Pipeline, bytes: Buffer, audit: RequestAudit): string {
  try {
    return decodeExactly(state, bytes);
  } catch (error) {
    audit.description = { ...audit.description, ...state.hideSecrets(state.encoding.decode(bytes)) };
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
  if (charset.startsWith("utf8") || !/[^\0-\x7f]/.test(text)) return text;

  // The server skips one byte after a backslash, and takes some bytes above 127 for spaces.
  const isOdd = ({ kind, start, end }: ReturnType<typeof tokenize>[number]) =>
    kind === "word" && /[^\0-\x7f\p{L}]/u.test(text.slice(start, end));
  const splitsCharacter = UNSAFE_CHARSETS.test(charset) && /(?<!\\)(?:\\\\)*\\[^\0-\x7f]/.test(text);
  if (!splitsCharacter && !/--[^\0-\x7f]/.test(text) && !tokenize(text, mode).some(isOdd)) return text;
  throw new Refusal(
    "unsupported",
    `the server may read this statement otherwise than Gate in the character set ${charset}: use utf8mb4`,
  );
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
  reader: SqlReader<MysqlStatement> = pipeline.state,
): Promise<Decision> {
  const { session, state } = pipeline;
  state.catalog.beginRequest();
  for (let round = 0; round < LIMITS.catalogRounds; round++) {
    try {
      return checked(judgeSql(session, reader, text, audit));
    } catch (error) {
      if (!(error instanceof CatalogMiss)) throw error;
      await fetchCatalog(pipeline, error.lookups);
    }
  }
  throw new Refusal("limit", TOO_COMPLEX);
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
  const fetch = (run: RunQuery) => state.catalog.fetch(lookups, run, state.server.foldsTableNames);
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
