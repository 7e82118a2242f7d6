import type { Report, Step } from "@gate/connector/trial/report";
import type { Mask, PolicyResult, RowFilter } from "@gate/shared/policy/results";
import { printable } from "@gate/shared/printable";
import { formatTable } from "../../table.ts";

const DECISIONS = { allow: "allowed", block: "blocked", review: "held for review", rewrite: "rewritten" };
/** Unreadable SQL is judged with every table and column of the catalog. */
const MAX_LISTED = 20;
const LABEL_WIDTH = 16;

/** Each stage's input and verdicts, and last the outcome. */
export function formatReport(report: Report): string {
  const { steps, notes } = report;
  const blocks = steps.map((step, index) => formatStep(step, steps[index - 1]));
  const text = [...blocks, ...notes.map((note) => `Note: ${note}`), formatOutcome(report)].join("\n\n");
  return printable(text, { keepLines: true });
}

function formatStep({ stage, input, verdicts }: Step, previous: Step | undefined): string {
  const before = new Set(fieldsOf(previous?.input ?? {}));
  const fields = fieldsOf(input);
  const changed = fields.filter((field) => !before.has(field));
  const heading = !previous ? stage : `${stage} (input as above${changed.length > 0 ? ", but for these" : ""})`;
  const rows = verdicts.map(({ policy, state, result }) => [policy, state, result?.action ?? "-", detailOf(result)]);
  const table =
    rows.length > 0 ? formatTable(["policy", "state", "verdict", "detail"], rows) : "no policy has this rule";
  return `${heading}\n${indent([...changed, ...(changed.length > 0 ? [""] : []), table].join("\n"))}`;
}

function fieldsOf(input: object): string[] {
  return Object.entries(input).flatMap(([part, fields]) =>
    Object.entries(fields).map(([name, value]) => `input.${part}.${name} = ${brief(value)}`),
  );
}

function brief(value: unknown): string {
  if (!Array.isArray(value) || value.length <= MAX_LISTED) return JSON.stringify(value);
  return `${JSON.stringify(value.slice(0, MAX_LISTED))} and ${value.length - MAX_LISTED} more`;
}

function detailOf(result: PolicyResult | null): string {
  if (result?.action === "rewrite")
    return result.query ?? result.command ?? result.path ?? JSON.stringify(result.headers);
  if (!result || !("masks" in result)) return result?.reason ?? "";
  return [...result.masks.map(formatMask), ...result.filters.map(formatFilter)].join(", ");
}

function formatMask({ column, strategy, strict }: Mask): string {
  return `${column}: ${strategy}${strict ? " (strict)" : ""}`;
}

function formatFilter({ table, where }: RowFilter): string {
  const conditions = Object.entries(where).map(([column, values]) => `${column} in ${JSON.stringify(values)}`);
  return `${table} where ${conditions.join(" and ")}`;
}

function formatOutcome({ decision, reason, rewritten, sent, masked_columns, masks, filters }: Report): string {
  const isBatch = masked_columns?.some(({ statement }) => statement > 1);
  const masked = (masked_columns ?? []).map(({ statement, position, name, strategy, sources }) => {
    const column = `${name ?? `column ${position ?? "*"}`}${isBatch ? ` of statement ${statement}` : ""}`;
    return `${column}: ${strategy} (${sources.join(", ")})`;
  });
  const details = {
    reason: [reason],
    "rewritten to": [rewritten],
    "masks in force": [masks.map(formatMask).join(", ")],
    "masked column": masked,
    filter: filters.map(formatFilter),
    "sent as": [sent],
  };
  const lines = Object.entries(details).flatMap(([label, values]) =>
    values.flatMap((value) =>
      value ? label.padEnd(LABEL_WIDTH) + value.replaceAll("\n", `\n${" ".repeat(LABEL_WIDTH)}`) : [],
    ),
  );
  return [`Outcome: ${DECISIONS[decision]}`, ...lines.map(indent)].join("\n");
}

function indent(text: string): string {
  return text.replace(/^(?=.)/gm, "  ");
}
