import { LIMITS } from "../../../limits.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import { Verdicts } from "../../../session/verdicts.ts";
import { decodeName, decodeText } from "../relay/judging.ts";
import type { Pipeline } from "../relay/pipeline.ts";
import { Backend } from "../wire/backend.ts";
import { MalformedMessage, malformed, message as messageOf } from "../wire/fields.ts";
import { Frontend, readBind, readParse, readQuery, readTarget, Target } from "../wire/frontend.ts";
import { assertNotReserved, copyNameOf, isReserved } from "./statements.ts";

const PARSE_COMPLETE = messageOf(Backend.ParseComplete);
const CLOSE_COMPLETE = messageOf(Backend.CloseComplete);

/**
 * Answers a named Parse without a connection, if the server has taken the same text from this identity before. The
 * statement is judged when it is used. Clients prepare in blocking calls, and so may be keeping their own other sessions
 * from giving a connection back.
 */
export function putOffParse(pipeline: Pipeline, message: Buffer, isKnown: (copyName: string) => boolean): boolean {
  if (message[0] !== Frontend.Parse || message.length > LIMITS.inlineSqlBytes) return false;
  const fields = readParse(message);
  if (fields.name.length === 0 || !isKnown(copyNameOf(fields))) return false;
  const { prepared, group } = pipeline.state;
  const [name, written] = [decodeName(pipeline, fields.name), decodeText(pipeline, fields.text)];
  if (isReserved(name) || prepared.get(name, group)) return false;
  prepared.assertRoomFor(name, written);
  const parameterTypes = Buffer.from(fields.parameterTypes);
  const parse = { name: Buffer.from(fields.name), written, sentText: undefined, parameterTypes };
  prepared.define(name, { text: written, pin: undefined, parse, isPutOff: true }, group)(true);
  pipeline.tell(PARSE_COMPLETE);
  return true;
}

/** A session without a connection has no portals, and its statements exist only in Gate. */
export function answerClose(pipeline: Pipeline, message: Buffer): void {
  const { target, name: bytes } = readTarget(message);
  if (target !== Target.Statement && target !== Target.Portal) throw malformed("a Close names no kind of thing");
  if (target === Target.Statement) {
    const name = decodeName(pipeline, bytes);
    assertNotReserved(name);
    pipeline.state.prepared.forget(name);
  }
  pipeline.tell(CLOSE_COMPLETE);
}

/** Puts the text in the audit event of a request that got no connection, and so was never judged. */
export function describeUnsent(pipeline: Pipeline, message: Buffer, audit: RequestAudit): void {
  const text = message.length <= LIMITS.inlineSqlBytes ? textOf(pipeline, message) : undefined;
  if (text === undefined || text.length > LIMITS.inlineSqlBytes) return;
  audit.description = { ...pipeline.reader.hideSecrets(text), verdicts: new Verdicts() };
}

function textOf({ state }: Pipeline, message: Buffer): string | undefined {
  const { decode } = state.encoding;
  try {
    if (message[0] === Frontend.Query) return decode(readQuery(message));
    if (message[0] === Frontend.Parse) return decode(readParse(message).text);
    if (message[0] !== Frontend.Bind) return undefined;
    return state.prepared.get(decode(readBind(message).statement), state.group)?.parse?.written;
  } catch (error) {
    if (error instanceof MalformedMessage) return undefined;
    throw error;
  }
}
