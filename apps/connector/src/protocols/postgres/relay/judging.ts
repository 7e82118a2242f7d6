import { isAscii } from "node:buffer";
import { Refusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import { CodedRefusal } from "../errors.ts";
import { encodingOf } from "../wire/encodings.ts";
import { decide } from "./aside.ts";
import { LONG_MESSAGE_BYTES, type Pipeline } from "./pipeline.ts";
import { ResultReply } from "./result-reply.ts";
import { type Judgement, Undecided } from "./stored.ts";

/** Parse, Bind and Execute come together, and are judged once. */
const REUSE_MS = 250;
const BACKSLASH = 0x5c;
/** Fifteen characters are under the server's 63 bytes in any encoding. */
const SAFE_NAME_LENGTH = 15;

/** How the server will read some bytes depends on a setting that may have changed, unreported, earlier in the pipeline. */
export class TextInDoubt {}

export function decodeText(pipeline: Pipeline, bytes: Buffer): string {
  const { state, decoded } = pipeline;
  if (state.isTextDoubtful && (!isAscii(bytes) || bytes.includes(BACKSLASH))) throw new TextInDoubt();
  if (decoded?.encoding === state.encoding && isSameView(decoded.bytes, bytes)) return decoded.text;
  const text = state.encoding.decodeExactly(bytes);
  if (text && bytes.length > LONG_MESSAGE_BYTES) pipeline.decoded = { bytes, encoding: state.encoding, text };
  if (text !== undefined) return text;
  const { name, isKnown } = state.encoding;
  if (isKnown) throw new CodedRefusal("malformed", "22021", `invalid byte sequence for encoding "${name}"`);
  throw new Refusal("unsupported", `Gate reads only ASCII in the client encoding ${name}: use UTF8`);
}

const isSameView = (a: Buffer, b: Buffer) =>
  a.buffer === b.buffer && a.byteOffset === b.byteOffset && a.length === b.length;

/** The name of a prepared statement or portal. */
export function decodeName(pipeline: Pipeline, bytes: Buffer): string {
  if (bytes.length === 0) return "";
  const name = decodeText(pipeline, bytes);
  if (isAscii(bytes) || name.length <= SAFE_NAME_LENGTH || pipeline.state.catalog.serverEncoding === "UTF8")
    return name;
  throw new Refusal(
    "unsupported",
    "Gate cannot tell where this database would cut a long name outside ASCII: shorten it",
  );
}

export function encodeText({ state }: Pipeline, text: string): Buffer {
  if (state.isTextDoubtful && /[^\0-[\]-\x7f]/.test(text)) throw new TextInDoubt();
  const bytes = state.encoding.encodeExactly(text);
  if (bytes) return bytes;
  throw new Refusal(
    "denied",
    `a policy's rewrite or filter cannot be written in the client encoding ${state.encoding.name}: use UTF8`,
  );
}

export function judge(pipeline: Pipeline, text: string, audit: RequestAudit): Judgement {
  const { session, state } = pipeline;
  const decision = decide(pipeline, text, audit);
  for (const { analysis, result } of decision.statements) {
    const { stored, copy, phase } = analysis;
    if (analysis.namedStatements.length > 0)
      pipeline.tenant?.statements.assertNamed(pipeline, analysis.namedStatements);
    if (stored?.defines !== undefined) state.registry(stored.kind).assertRoomFor(stored.name, stored.defines);
    if (result && state.isTextDoubtful) throw new TextInDoubt();
    if (result && copy?.direction === "out") assertCopyReadable(pipeline, copy.format.encoding);
    // Read now, since a `LOCK` that follows cannot ask for it without taking the transaction's snapshot.

    if (phase !== "begin" || pipeline.isMidGroup) continue;
    if (pipeline.isIdle) state.catalog.environment();
    else if (!pipeline.isDrained && !state.catalog.withoutFetching()) throw new Undecided();
  }
  return { decision, audit, configuration: session.configuration, epoch: state.epoch, at: performance.now() };
}

function assertCopyReadable({ state }: Pipeline, named: string | undefined): void {
  const { name, isKnown } = named === undefined ? state.encoding : encodingOf(named, state.catalog.serverEncoding);
  if (!isKnown) throw new Refusal("denied", `Gate cannot mask a COPY in the encoding ${name}: use UTF8`);
}

export function isFresh({ session, state }: Pipeline, judgement: Judgement | undefined): judgement is Judgement {
  if (judgement?.configuration !== session.configuration || judgement.epoch !== state.epoch) return false;
  return performance.now() - judgement.at < REUSE_MS;
}

/** The reply for statements that are about to be sent. */
export function resultReply(
  pipeline: Pipeline,
  endsWith: readonly number[],
  judgement: Judgement,
  written: string,
  isResumed = false,
): ResultReply {
  pipeline.tenant?.footprint.assertOwnSequences(judgement.decision.statements);
  if (isResumed) judgement.audit.beginSql(judgement.decision.statements);
  else judgement.audit.chargeSql(judgement.decision.statements);
  const reply = new ResultReply(endsWith, judgement, pipeline.state, pipeline.session);
  const { decision } = judgement;
  reply.hasOtherText = decision.sentText !== written;
  if (decision.statements.some(({ analysis }) => analysis.copy?.direction === "in")) {
    pipeline.awaitsCopy = true;
    reply.onFinished = () => {
      pipeline.awaitsCopy = false;
    };
  }
  return reply;
}
