import type { RequestAudit } from "../../../session/request-audit.ts";
import { judgeAside } from "../../../sql/aside/judge-aside.ts";
import { lightly, TooHeavy } from "../../../sql/effort.ts";
import type { SqlDecision } from "../../../sql/judge-sql.ts";
import type { PostgresStatement } from "../../../sql/postgres/analyze.ts";
import { briefOf } from "../../../sql/postgres/aside.ts";
import type { Pipeline } from "./pipeline.ts";
import { Undecided } from "./stored.ts";

type Decision = SqlDecision<PostgresStatement>;

/** A long statement, for which its message waits. The message is then tried again, and finds the outcome here. */
export class Aside {
  outcome: { decision: Decision } | { error: unknown } | undefined;
  readonly #configuration: object;
  readonly #epoch: number;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly text: string,
    readonly audit: RequestAudit,
  ) {
    this.#configuration = pipeline.session.configuration;
    this.#epoch = pipeline.state.epoch;
  }

  async judge(): Promise<void> {
    const { pipeline, text, audit } = this;
    try {
      this.outcome = { decision: await judgeAside(pipeline.session, briefOf(pipeline.state), text, audit) };
    } catch (error) {
      this.outcome = { error };
    }
    pipeline.asides = [...(pipeline.asides ?? []), this];
  }

  isAbout(text: string): boolean {
    const { session, state } = this.pipeline;
    const isCurrent = this.#configuration === session.configuration && this.#epoch === state.epoch;
    return this.text === text && (isCurrent || (this.outcome !== undefined && "error" in this.outcome));
  }
}

/** Judges at once what is light. Throws an `Aside` for what is not, until that has been judged. */
export function decide(pipeline: Pipeline, text: string, audit: RequestAudit): Decision {
  const aside = pipeline.asides?.find((one) => one.isAbout(text));
  if (aside?.outcome) {
    audit.description = aside.audit.description;
    if ("decision" in aside.outcome) return aside.outcome.decision;
    pipeline.asides = pipeline.asides?.filter((one) => one !== aside);
    throw aside.outcome.error;
  }
  try {
    return lightly(() => pipeline.precedents.judge(pipeline.session, pipeline.reader, text, audit));
  } catch (error) {
    if (!(error instanceof TooHeavy)) throw error;
    // An answer that came in meanwhile could change what the judge has been told of the session.
    throw pipeline.isDrained ? new Aside(pipeline, text, audit) : new Undecided();
  }
}
