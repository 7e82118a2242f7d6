import { LIMITS } from "../limits.ts";
import type { Subject } from "../session/hold.ts";
import { HIDDEN_SECRET } from "../session/request-audit.ts";
import type { StatementAnalysis } from "./analysis.ts";
import type { SqlDecision, SqlReader } from "./judge-sql.ts";

/** A bound value: text, or else what stands for it, such as a number or NULL. */
export type Parameter = { text: string } | { literal: string };

/** What is bound to a statement for one execution. */
export interface Bound {
  values(): readonly Parameter[];
  /** The statement with each placeholder replaced. Positions count from 0. */
  substitute(text: string, replacement: (position: number) => string): string;
  bytes: number;
}

type Reader = Pick<SqlReader<StatementAnalysis>, "hideSecrets">;

const MARK = /gate_parameter_(\d+)/g;

/** What a reviewer must approve before the statements run, if anything. */
export function subjectOf(
  decision: SqlDecision<StatementAnalysis>,
  reader: Reader,
  bound?: Bound,
): Subject | undefined {
  const { reviewReason: reason, sentText, statements } = decision;
  if (reason === undefined) return undefined;
  // `EXECUTE x` and `FETCH FROM x` do not say what they run.
  const stored = statements.flatMap(({ analysis: { stored, parts } }) =>
    stored && stored.defines === undefined && parts[1] ? [{ name: stored.name, text: parts[1].query.text }] : [],
  );
  // A text that is far too long to show is refused for that, so it need not be searched.
  const isShowable = (text: string) => text.length <= 2 * LIMITS.reviewTextLength;
  const hidden = (text: string) => (isShowable(text) ? reader.hideSecrets(text).text : text);
  return {
    reason,
    exact: JSON.stringify([sentText, stored]),
    bytes: sentText.length + (bound?.bytes ?? 0),
    shown: () =>
      [
        hidden(sentText),
        ...stored.map(({ name, text }) => `-- ${name} is: ${hidden(text)}`),
        ...(bound && isShowable(sentText) ? parameterLines(sentText, bound, reader) : []),
      ].join("\n"),
  };
}

export function bytesParameter(bytes: Buffer, note = ""): Parameter {
  const start = bytes.toString("hex", 0, LIMITS.reviewValueLength / 2);
  return { literal: `0x${start}${leftOut(bytes.length - start.length / 2, "bytes")}${note}` };
}

/** The positions of the parameters that are secrets: those where a string in their place would be one. */
export function secretParameters(text: string, substitute: Bound["substitute"], reader: Reader): Set<number> {
  const { secrets } = reader.hideSecrets(substitute(text, (position) => `'gate_parameter_${position}'`));
  return new Set([...secrets.join(" ").matchAll(MARK)].map(([, position]) => Number(position)));
}

function parameterLines(text: string, bound: Bound, reader: Reader): string[] {
  const secret = secretParameters(text, bound.substitute, reader);
  return bound.values().map((value, position) => {
    return `-- $${position + 1} = ${secret.has(position) ? HIDDEN_SECRET : written(value, reader)}`;
  });
}

/** Quoted as JSON, so that a value stays on its line and cannot pass for another. */
function written(value: Parameter, reader: Reader): string {
  if ("literal" in value) return value.literal;
  const start = value.text.slice(0, LIMITS.reviewValueLength);
  const { secrets } = reader.hideSecrets(`'${start.replaceAll("'", "''")}'`);
  const hidden = secrets.reduce((text, secret) => text.replaceAll(secret, HIDDEN_SECRET), start);
  return JSON.stringify(hidden) + leftOut(value.text.length - start.length, "characters");
}

function leftOut(count: number, unit: string): string {
  return count > 0 ? ` [and ${count} more ${unit}, not shown]` : "";
}
