import { Refusal } from "../../../session/refusal.ts";
import { CatalogMiss } from "../../../sql/postgres/catalog.ts";
import { quoteQualified } from "../../../sql/postgres/quoting.ts";
import { CodedRefusal } from "../errors.ts";
import { SequencesInDoubt } from "../pool/footprint.ts";
import { TransactionStatus } from "../wire/backend.ts";
import { query, readFunctionCall, readQuery } from "../wire/frontend.ts";
import { decodeText, encodeText, judge, resultReply } from "./judging.ts";
import type { Pipeline } from "./pipeline.ts";
import { ENDS } from "./replies.ts";
import type { Attempt } from "./requests.ts";
import { assertReviewed, boundIn } from "./review.ts";
import { Undecided } from "./stored.ts";

export function simpleQuery(pipeline: Pipeline, message: Buffer, attempt: Attempt): void {
  if (attempt.remainder === null) return;
  const text = attempt.remainder ?? decodeText(pipeline, readQuery(message));
  try {
    const judgement = judge(pipeline, text, attempt.audit);
    const { sentText } = judgement.decision;
    const sent = sentText === text && attempt.remainder === undefined ? message : query(encodeText(pipeline, sentText));
    if (attempt.remainder) attempt.audit.description.text = attempt.audit.description.text.trimStart();
    assertReviewed(pipeline, judgement, attempt);
    pipeline.sendLast(sent, resultReply(pipeline, ENDS.ready, judgement, text));
    // A Query replaces the unnamed statement.
    pipeline.state.prepared.drop("");
  } catch (error) {
    if (error instanceof CatalogMiss || error instanceof SequencesInDoubt)
      sendLeadingStatement(pipeline, text, attempt);
    throw error;
  }
}

/**
 * The catalog cannot be read in a failed transaction, nor before `SET TRANSACTION`. If a batch begins with the
 * statement that gets past that point, it is sent on its own, and the rest is judged once it has succeeded.
 */
function sendLeadingStatement(pipeline: Pipeline, text: string, attempt: Attempt): void {
  const { state, reader, session } = pipeline;
  const hasFailed = state.transaction === TransactionStatus.Failed;
  if (!pipeline.isDrained || pipeline.isMidGroup || !(hasFailed || state.isBeforeSnapshot)) return;
  const [first, rest] =
    reader.splitFirst(text, hasFailed ? ["end", "rollback-to", "begin"] : ["neutral", "begin"]) ?? [];
  if (first === undefined || rest === undefined || (!hasFailed && state.transaction !== TransactionStatus.Open)) return;

  const judgement = judge(pipeline, first, session.request());
  const sent = query(encodeText(pipeline, judgement.decision.sentText));
  assertReviewed(pipeline, judgement, attempt);
  const reply = resultReply(pipeline, ENDS.ready, judgement, first);
  reply.continues = true;
  reply.onFinished = (outcome) => {
    attempt.remainder = outcome === "succeeded" ? rest : null;
  };
  pipeline.sendLast(sent, reply);
  throw new Undecided();
}

/** A fast-path call, which libpq and JDBC use for large objects, is judged as the `SELECT` that does the same. */
export function functionCall(pipeline: Pipeline, message: Buffer, attempt: Attempt): void {
  const { oid, argumentCount } = readFunctionCall(message);
  const { catalog } = pipeline.state;
  const lookup = { kind: "routine", schema: "", name: String(oid) } as const;
  const routine = catalog.find(lookup)?.[0] ?? catalog.find(lookup, true)?.[0];
  catalog.assertComplete();
  if (!routine) throw new CodedRefusal("denied", "42883", `function with OID ${oid} does not exist`);

  const parameters = Array.from({ length: argumentCount }, (_, index) => `$${index + 1}`);
  const text = `SELECT ${quoteQualified(routine)}(${parameters.join(", ")})`;
  const judgement = judge(pipeline, text, attempt.audit);
  const { sentText, statements } = judgement.decision;
  if (sentText !== text || statements.some(({ result }) => result)) {
    throw new Refusal("denied", "a fast-path function call cannot be rewritten or masked: call the function in SQL");
  }
  assertReviewed(pipeline, judgement, attempt, () => boundIn(pipeline, message));
  pipeline.sendLast(message, resultReply(pipeline, ENDS.ready, judgement, text));
}
