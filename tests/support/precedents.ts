import { Counsel } from "@gate/connector/session/counsel.ts";
import { Refusal } from "@gate/connector/session/refusal.ts";
import { inputOf } from "@gate/connector/session/session-audit.ts";
import { judgeSql } from "@gate/connector/sql/judge-sql.ts";
import { Precedents } from "@gate/connector/sql/precedents.ts";
import { compilePolicy } from "@gate/shared/policy/compile.ts";
import { PolicySet } from "@gate/shared/policy/policy-set.ts";
import { loadPolicy } from "@gate/shared/policy/runtime.ts";
import fc from "fast-check";
import { expect } from "vitest";
import { rego } from "./admin-api.ts";

const block = (condition) => `pre_request := {"action": "block", "reason": "no"} if ${condition}`;
const RULES = {
  by_limit: block("input.query.limit > 1"),
  by_text: block('{ input.user.name == "watched"; contains(input.query.text, "77") }'),
  masks: `post_request := {"action": "mask", "masks": [{"column": "ssn", "strategy": "redact"},
    {"column": "email", "strategy": "partial"}]} if { input.user.name != "plain"; not "trusted" in input.user.groups }`,
  rows: `post_request := {"action": "filter", "filters": [{"table": "orders", "where": {"note": [input.user.name]}}]}
    if input.user.name in {"eu", "us"}`,
};

export const literal = fc.constantFrom(
  ...["0", "1", "2", "77", "2147483648", "1.5", ".5", "1e1", "0x1", "null"],
  ...["''", "'x'", "'77'", "'it''s'", "'é'", "'%\\'", "'-- '", "'password=secret'"],
);

let compiled;
export function compiledRules() {
  compiled ??= Promise.all(
    Object.entries(RULES).map(async ([name, rules]) => {
      const module = await loadPolicy((await compilePolicy({ name, rego: rego(rules) }, { check: false })).wasm);
      return { name, version: 1, state: "active", resources: [], stages: module.stages, module };
    }),
  );
  return compiled;
}

/** A session, as far as judging needs one. */
export function askerOf(set, user, access, Kind = Counsel) {
  const counsel = new Kind(set, JSON.stringify({ user }).slice(0, -1));
  return { access, counsel, resource: { name: "db" }, assertAuditable() {}, consult: counsel.consult.bind(counsel) };
}

/** All that a client, an upstream or the audit log could see of a judgement. */
export function outcomeOf(judge, onPrecedent = () => {}) {
  const audit = { description: undefined };
  try {
    const { sentText, judgedText, statements } = judge(audit);
    const { text, verdicts, precedent } = audit.description;
    if (precedent) onPrecedent();
    const plans = statements.map(
      ({ result, guard, pin, analysis: { parts, outputs, span, effects, applyFilters, ...facts } }) => ({
        masks: [1, 2, 3, 11].map((width) => result?.(width)),
        types: parts.map(({ query }) => [query.type, query.read_only]),
        facts: { ...facts, possibleReads: facts.possibleReads?.columns },
        guard,
        pin,
      }),
    );
    const input = precedent ? precedent.input : inputOf(verdicts.judged, text, false);
    return { sentText, judgedText, plans, text, verdicts: verdicts.list, input };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { refusal: error.message, text: audit.description.text };
  }
}

/** Judges runs of statements of one form, with precedents and without, and checks that nobody could tell which. */
export async function precedentsNeverDiffer({ templates, literal, newReader, withCatalog }) {
  const set = new PolicySet(await compiledRules(), "db");
  const precedents = new Precedents();
  const reader = newReader();
  let reused = 0;
  const countReuse = () => void reused++;

  const asker = fc.tuple(fc.constantFrom("plain", "watched", "eu", "us"), fc.constantFrom("write", "write", "read"));
  const literals = fc.array(literal, { minLength: 5, maxLength: 5 });
  const changes = fc.array(fc.tuple(fc.nat(2), literal), { minLength: 6, maxLength: 6 });
  async function check(template, [name, access], first, changes) {
    const session = askerOf(set, { name, groups: [] }, access);
    for (const [position, value] of changes) {
      const values = first.with(position, value);
      const text = template.replaceAll("?", () => values.shift());
      const [cached, fresh] = await withCatalog(() => [
        outcomeOf((audit) => precedents.judge(session, reader, text, audit), countReuse),
        outcomeOf((audit) => judgeSql(session, newReader(), text, audit)),
      ]);
      expect(cached, text).toEqual(fresh);
    }
  }
  // Chance seldom puts two literals of one kind where the value matters, so each place first gets all of each kind.
  const pool = [...new Set(fc.sample(literal, { seed: 1, numRuns: 500 }))].sort();
  for (const kind of [/^\d\d?$/, /^'[a-z][\w ]*'$/i]) {
    const values = pool.filter((value) => kind.test(value));
    for (const template of templates) {
      for (let position = 0; position < template.split("?").length - 1; position++) {
        await check(
          template,
          ["eu", "write"],
          Array(5).fill(values[1]),
          values.map((value) => [position, value]),
        );
      }
    }
  }
  const runs = Number(process.env.PROPERTY_RUNS ?? 150);
  await fc.assert(fc.asyncProperty(fc.constantFrom(...templates), asker, literals, changes, check), {
    seed: 1,
    numRuns: runs,
  });
  expect(reused).toBeGreaterThan(runs / 2);
}
