import { isApproved, type Subject } from "../../../session/hold.ts";
import { substituteNumbered } from "../../../sql/placeholders.ts";
import { type Bound, type Parameter, subjectOf } from "../../../sql/review-subject.ts";
import { readBinary } from "../wire/binary-values.ts";
import { FieldReader } from "../wire/fields.ts";
import { Frontend } from "../wire/frontend.ts";
import type { Pipeline } from "./pipeline.ts";
import type { Attempt } from "./requests.ts";
import type { Judgement } from "./stored.ts";

/** A message must wait for a reviewer. */
export class NeedsReview {
  constructor(readonly subject: Subject) {}
}

/** Comes between judging statements and sending the message that runs them. */
export function assertReviewed(pipeline: Pipeline, judgement: Judgement, attempt: Attempt, bound?: () => Bound): void {
  if (judgement.decision.reviewReason === undefined) return;
  const subject = subjectOf(judgement.decision, pipeline.reader, bound?.());
  if (subject && !isApproved(subject, attempt.hold?.approval, judgement.audit)) throw new NeedsReview(subject);
}

/** The values in a Bind or a FunctionCall. `types` is a count followed by OIDs, as in a Parse. */
export function boundIn({ state }: Pipeline, message: Buffer, types?: Buffer): Bound {
  const values = () => {
    const reader = new FieldReader(message);
    if (message[0] === Frontend.FunctionCall) reader.oid();
    else for (let names = 0; names < 2; names++) reader.string();
    const formats = Array.from({ length: reader.int16() }, () => reader.int16());
    return Array.from({ length: reader.int16() }, (_, position): Parameter => {
      const value = reader.value();
      if (!value) return { literal: "NULL" };
      if (!formats[formats.length === 1 ? 0 : position]) return { text: state.encoding.decode(value) };
      const at = 2 + 4 * position;
      return readBinary(value, types && at + 4 <= types.length ? types.readUInt32BE(at) : 0, state.encoding.decode);
    });
  };
  return {
    values,
    substitute: substituteNumbered,
    bytes: message.length,
  };
}
