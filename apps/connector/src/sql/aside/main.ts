import { applySettings } from "@gate/shared/config/limits";
import { PolicySet } from "@gate/shared/policy/policy-set";
import { type LoadedPolicy, loadPolicy } from "@gate/shared/policy/runtime";
import { LRUCache } from "lru-cache";
import { LIMIT } from "../../limits.ts";
import type { Judge } from "../../session/judge.ts";
import { Refusal } from "../../session/refusal.ts";
import type { RequestDescription } from "../../session/request-audit.ts";
import { Verdicts } from "../../session/verdicts.ts";
import type { StatementAnalysis } from "../analysis.ts";
import { judgeSql, type SqlReader, SqlSyntaxError } from "../judge-sql.ts";
import type { CommonQuestions } from "./judge-aside.ts";
import { asking, receive, send, ThrownThere } from "./line.ts";
import type { Case, Outcome } from "./messages.ts";
import { packDescription, packStatement } from "./portable.ts";

/** A judge: the process that takes long statements through the pipeline, one at a time, for its connector. */

const STATEMENTS_A_REPORT = 200;

const modules = new LRUCache<number, LoadedPolicy>({ max: 256 });

async function sessionOf({
  policies,
  resource,
  access,
  isForReading,
  hasReviewers,
  inputPrefix,
}: Case): Promise<Judge> {
  const loaded = [];
  for (const [index, policy] of policies.entries()) {
    const module = modules.get(policy.module) ?? (await loadPolicy(asking<CommonQuestions>()("wasm", index)));
    modules.set(policy.module, module);
    loaded.push({ ...policy, module });
  }
  const set = new PolicySet(loaded, resource);
  return {
    access,
    isForReading,
    resource: { name: resource },
    reviews: hasReviewers ? {} : undefined,
    // The connector sees to that, before and after.
    assertAuditable() {},
    consult: (stage, facts, verdicts) =>
      verdicts.weigh(set.evaluate(stage, () => Buffer.from(`${inputPrefix},${JSON.stringify(facts).slice(1)}`))),
  };
}

async function readerOf({ facts }: Case, text: string): Promise<SqlReader<StatementAnalysis>> {
  return facts.dialect === "postgres"
    ? (await import("../postgres/aside.ts")).readerFrom(facts)
    : (await import("../mysql/aside.ts")).readerFrom(facts, text);
}

function textOf({ textLength }: Case): string {
  let text = "";
  while (text.length < textLength) text += asking<CommonQuestions>()("text", text.length);
  return text;
}

async function decide(given: Case, text: string, audit: { description: RequestDescription }): Promise<Outcome> {
  try {
    const decision = judgeSql(await sessionOf(given), await readerOf(given, text), text, audit);
    const { judgedText, sentText, statements, reviewReason } = decision;
    for (let at = 0; at < statements.length; at += STATEMENTS_A_REPORT)
      send({ statements: statements.slice(at, at + STATEMENTS_A_REPORT).map((one) => packStatement(one, text)) });
    return {
      judgedText: judgedText === text ? undefined : judgedText,
      sentText: sentText === judgedText ? undefined : sentText,
      reviewReason,
    };
  } catch (error) {
    if (error instanceof ThrownThere) return error;
    if (error instanceof Refusal) {
      const position = error instanceof SqlSyntaxError ? error.position : undefined;
      return { refusal: error.kind, reason: error.message, position };
    }
    const { name, stack = "" } = error instanceof Error ? error : new Error();
    return { fault: name, stack };
  }
}

async function hear(given: Case): Promise<void> {
  const unread = { text: "", secrets: [], verdicts: new Verdicts() };
  const audit: { description: RequestDescription } = { description: unread };
  const text = textOf(given);
  const outcome = await decide(given, text, audit);
  const description = audit.description === unread ? undefined : packDescription(audit.description, text);
  send({ outcome, description, residentBytes: process.memoryUsage.rss() });
}

async function hearAll(): Promise<never> {
  for (;;) await hear(receive<Case>());
}

// A terminal or a service manager signals the whole group, and the connector lets running requests finish.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
applySettings(LIMIT, JSON.parse(process.argv[2] ?? "{}"));

export const finished = hearAll();
