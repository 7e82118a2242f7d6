import type { Policy } from "@gate/shared/policy/policy-set";
import { LIMIT, LIMITS } from "../../limits.ts";
import { Refusal } from "../../session/refusal.ts";
import type { RequestAudit } from "../../session/request-audit.ts";
import type { Session } from "../../session/session.ts";
import type { StatementAnalysis } from "../analysis.ts";
import { type SqlDecision, SqlSyntaxError, type StatementDecision } from "../judge-sql.ts";
import type { JudgeProcess } from "./judge-process.ts";
import type { Case, Outcome, Questions, Report } from "./messages.ts";
import { JudgePool } from "./pool.ts";
import { unpackDescription, unpackStatement } from "./portable.ts";

/** WASM memory never shrinks, so a judge that one statement grew past this is replaced. */
const KEPT_RESIDENT_BYTES = 300 * 2 ** 20;
const PIECE_LENGTH = 2 ** 20;
const UNJUDGED = "[a long statement that was not judged]";

/** A session's SQL reader, as a judge sees it from afar. */
export interface Brief {
  facts: Case["facts"];
  questions: Questions;
}

export type CommonQuestions = { wasm(policy: number): Uint8Array; text(from: number): string };

const pool = new JudgePool();
const cancellers = new WeakMap<Session, (why: Refusal) => void>();
const moduleNumbers = new WeakMap<Policy["module"], number>();
let moduleCount = 0;

/** Stops the judgement of a session's long statement, if one is under way. */
export function cancelJudging(
  session: Session,
  why = new Refusal("cancelled", "the statement was cancelled"),
): boolean {
  const cancel = cancellers.get(session);
  cancel?.(why);
  return cancel !== undefined;
}

/**
 * As `judgeSql`, in another process. The session must stand still meanwhile, and the decision is of the configuration
 * at the call.
 */
export async function judgeAside<Statement extends StatementAnalysis>(
  session: Session,
  { facts, questions }: Brief,
  text: string,
  audit: RequestAudit,
): Promise<SqlDecision<Statement>> {
  // Until its secrets have been found, none of it may be logged.
  if (!audit.description.text) audit.description = { ...audit.description, text: UNJUDGED };
  session.assertAuditable();
  const { inputPrefix, policies } = session.standing;
  const given = {
    textLength: text.length,
    facts,
    inputPrefix,
    access: session.access,
    isForReading: session.isForReading,
    resource: session.resource.name,
    hasReviewers: session.reviews !== undefined,
    policies: policies.map((policy) => ({ ...policy, module: numberOf(policy.module) })),
  };
  const piece = (from: number) => text.slice(from, from + PIECE_LENGTH);
  const wasm = (index: number) => policies[index]?.module.wasm;
  const { outcome, statements, thrown } = await hear(session, given, text, { ...questions, wasm, text: piece }, audit);
  if ("thrown" in outcome) throw thrown[outcome.thrown];
  if ("fault" in outcome) throw Object.assign(new Error(), { name: outcome.fault, stack: outcome.stack });
  if ("refusal" in outcome) {
    const { refusal, reason, position } = outcome;
    throw position === undefined ? new Refusal(refusal, reason) : new SqlSyntaxError(reason, position);
  }
  session.assertAuditable();
  const { judgedText = text, sentText = judgedText, reviewReason } = outcome;
  return { judgedText, sentText, reviewReason, statements: statements as StatementDecision<Statement>[] };
}

function numberOf(module: Policy["module"]): number {
  const number = moduleNumbers.get(module) ?? ++moduleCount;
  moduleNumbers.set(module, number);
  return number;
}

async function hear(session: Session, given: Case, text: string, questions: Questions, audit: RequestAudit) {
  const askedAt = performance.now();
  const statements: StatementDecision<StatementAnalysis>[] = [];
  const thrown: unknown[] = [];
  let judge: JudgeProcess | undefined;
  let deadline: NodeJS.Timeout | undefined;

  const answer = (question: string, args: unknown[]) => {
    try {
      judge?.send({ value: questions[question]?.(...(args as never[])) });
    } catch (error) {
      judge?.send({ thrown: thrown.push(error) - 1 });
    }
  };
  try {
    const outcome = await new Promise<Outcome>((resolve, onFailure) => {
      const onReport = (report: Report) => {
        if ("question" in report) answer(report.question, report.args);
        else if ("statements" in report)
          statements.push(...report.statements.map((one) => unpackStatement(one, text, askedAt)));
        else {
          if (report.description) audit.description = unpackDescription(report.description, text);
          // One that lacked something is asked again at once.
          if (report.residentBytes > KEPT_RESIDENT_BYTES && !("thrown" in report.outcome)) judge?.stop();
          resolve(report.outcome);
        }
      };
      const begin = (lent: JudgeProcess) => {
        judge = lent;
        lent.hearing = { onReport, onFailure };
        deadline = setTimeout(() => lent.stop(tooSlow()), LIMITS.judgeMs);
        lent.send(given);
      };
      const leave = pool.enqueue({ user: session.userName, bytes: text.length, begin });
      cancellers.set(session, (why) => {
        leave();
        judge?.stop();
        onFailure(why);
      });
    });
    return { outcome, statements, thrown };
  } finally {
    clearTimeout(deadline);
    cancellers.delete(session);
    if (judge) pool.release(judge);
  }
}

function tooSlow(): Refusal {
  return new Refusal("limit", `judging this statement takes longer than ${LIMIT.judgeMs}: split it up`);
}
