import { rego } from "@gate/testing/admin-api";
import { expect, test } from "vitest";
import { compilePolicy } from "../compile.ts";

const BLOCK = 'pre_request := {"action": "block"}';
const library = {
  "lib/sets.rego": "package lib.sets\n\na := 1\n",
  "data.yaml": "kinds: [drop, Truncate]\nstrategy: redcat\nnothing: none\ncaps: {rows: 5, max: null, quoted: '9'}\n",
  "lib/verdicts.rego":
    'package lib.verdicts\n\nblock(why) := {"action": "block", "reason": why}\n\ndeny := {"action": "deny"}\n',
};
const compile = (rules, files = library) => compilePolicy({ name: "p", rego: rego(rules), library: files });

/** Each line of a case is a rule, with what must be said about that line. */
async function expectProblems(cases) {
  const { problems } = await compile(cases.map(([rule]) => rule).join("\n")).catch((error) => error);
  const expected = cases.flatMap(([, message], index) =>
    message ? [{ file: "p.rego", line: index + 3, message: expect.stringMatching(message) }] : [],
  );
  expect(problems?.toSorted((a, b) => a.line - b.line)).toEqual(expected);
}

test("a field that does not exist, or is used as another type, is named with its line", () =>
  expectProblems([
    [
      `${BLOCK} if input.query.tpye == "drop"`,
      /^input\.query\.tpye: there is no field tpye; the fields are .*text, type$/,
    ],
    ["a if not input.usr", /no field usr/],
    ["b if { u := input.user; u.group[_] }", /no field group/],
    ['c if input.http.status == "200"', /match error/],
    ["d if input.redis.key", /no field key/],
  ]));

test("so is one behind a function or object.get, and a word that a field never holds", () =>
  expectProblems([
    ["wide(query) if not query.has_were", /input\.query\.has_were: there is no field/],
    [`${BLOCK} if wide(input.query)`],
    [`${BLOCK} if object.get(input, ["user", "mail"], "") == ""`, /input\.user\.mail: there is no field/],
    [`${BLOCK} if input.query.type == "DROP"`, /is never "DROP"; write "drop"/],
    [`${BLOCK} if "vacuum" != input.query.type`, /is never "vacuum"; it is one of select, /],
    [`${BLOCK} if not input.query.type in {"drop", "trunacte"}`, /write "truncate"/],
    [`${BLOCK} if input.query.type in data.kinds`, /never "Truncate"/],
    [`${BLOCK} if input.http.method == "delete"`, /write "DELETE"/],
    [`${BLOCK} if input.http.headers["X-Debug"]`, /write "x-debug"/],
    [`${BLOCK} if input.resource.protocol == "postgresql"`, /write "postgres"/],
  ]));

test("so is a condition that can never hold", () =>
  expectProblems([
    [`${BLOCK} if "customers" in input.query.tables`, /never holds "customers"; its names are schema\.table$/],
    [`${BLOCK} if "customers.ssn" in input.query.columns`, /schema\.table\.column$/],
    [`${BLOCK} if "public.customers" in input.query.tables`],
    [
      `${BLOCK} if input.query.limit > data.caps.quoted`,
      /data\.caps\.quoted is the text "9", and is compared with a number/,
    ],
    [`${BLOCK} if "3" <= count(input.query.tables)`, /is the text "3"/],
    [`${BLOCK} if input.user.attributes.level > data.caps.quoted`],
    [`${BLOCK} if input.http.status == 500`, /pre_request never has input\.http\.status; use post_request/],
    ['post_request := {"action": "block"} if input.http.status == 500'],
    ['session := {"action": "block"} if input.query.type == "drop"', /session never has input\.query; use pre_request/],
    [`${BLOCK} if regex.match("^(?!select)", input.query.text)`, /`\(\?!`.*no lookaround/],
    [`${BLOCK} if regex.match("(?i)^drop", input.query.text)`],
  ]));

test("a malformed result is found as far as it is written out", () =>
  expectProblems([
    ['default session := {"action": "alow"}', /session\.action is "alow", and must be one of allow, block$/],
    ['session := {"action": "rewrite", "query": input.user.name} if input.client.tls', /session\.action is "rewrite"/],
    ['pre_request := "block" if input.client.tls', /pre_request is "block", and must be of the type object/],
    ['pre_request := {"action": "rewrite"} if input.client.tls', /rewrites nothing/],
    ['pre_request := {"acton": "block"} if input.client.tls', /action is missing/],
    ['pre_request := {"action": "block", "reasn": "x"} if input.client.tls', /no key reasn; write reason/],
    ['pre_request := {"action": "allow"} if input.client.tls'],
    ['else := {"action": "rewrite", "sql": "x"}', /no key sql/],
    ['post_request := {"action": "mask", "masks": ['],
    ['\t{"column": input.user.name, "strategy": "hash"},'],
    ['\t{"column": "b", "strategy": "hide"},', /masks\.1\.strategy is "hide", and must be one of redact, /],
    ["]} if input.client.tls"],
    [
      'post_request := {"action": "mask", "masks": [{"column": c, "strategy": data.strategy} | some c in input.query.columns]}',
      /"redcat"/,
    ],
    ['post_request := {"action": "filter", "filters": [{"table": "t"}]}', /where is missing/],
  ]));

test("so are missing data, a missing rule and a misspelt stage", () =>
  expectProblems([
    [`${BLOCK} if input.query.limit > data.caps.row`, /data\.caps\.row is neither data nor a rule; write rows/],
    [`${BLOCK} if not data.lib.verdicts.gone`, /data\.lib\.verdicts\.gone is neither/],
    [`${BLOCK} if data.teams[input.user.name]`, /data\.teams is neither/],
    ['post_requests := {"action": "mask"}', /post_requests is no stage.*write post_request/],
  ]));

test("a problem in a shared module has that module's file and line", async () => {
  await expect(compile("pre_request := data.lib.verdicts.deny")).rejects.toThrow(
    /^lib\/verdicts\.rego:5: pre_request\.action is "deny"/,
  );
  await expect(compile(BLOCK, { "Lib/My Sql.REGO": "package lib.sql\n\nx if input.qeury" })).rejects.toThrow(
    /^Lib\/My Sql\.REGO:3: input\.qeury/,
  );
  await expect(compile(BLOCK, { "lib/a.rego": rego('session := {"action": "block"}') })).rejects.toThrow(
    /^lib\/a\.rego:3: session would not run/,
  );
});

test("what may work is let through", async () => {
  const { stages } = await compile(`
${BLOCK} if input.user.attributes.team.lead[0] == 1
${BLOCK} if input.resource.labels.tier == input.http.headers["x-tier"]
${BLOCK} if input.query.limit == null
${BLOCK} if input.query.limit > data.caps.rows
${BLOCK} if data.caps.max == null
${BLOCK} if object.get(data.caps, "optional", 1) == 2
${BLOCK} if input.query.tables == []
${BLOCK} if input.user.attributes == {}
${BLOCK} if input.http.query_values.id[_] == input.ssh.env.LANG
${BLOCK} if startswith(input.redis.keys[_], "secret:")
${BLOCK} if input.ssh.operation in {"write", "rmdir"}
${BLOCK} if input.query.type == data.nothing
${BLOCK} if count(data.lib.sets) > input.ssh.port
${BLOCK} if { some part in [input.query, input.ssh]; part.type == "shell" }
is_shell(request) if request.type == "shell"
${BLOCK} if { is_shell(input.ssh); not is_shell(input.query) }
default verdict := null
verdict := data.lib.verdicts.block(input.user.name) if input.client.tls
pre_request := verdict if verdict != null
pre_request := input.user.attributes.verdict
pre_request := {"action": input.user.attributes.action, input.user.name: 1}
pre_request := object.union({"reason": "x"}, {"action": "block"})
pre_request := {"action": "allow"} if input.client.tls
else := {"action": "block", "reason": sprintf("%d", [data.caps.rows])} if input.http.websocket
else := {"action": "rewrite", "query": input.query.text}
sessions := 3
session := {"action": "block", "ticket": 7} if sessions > 2
post_request.action := "mask"
post_request.masks contains {"column": "a", "strategy": data.nothing} if data.nothing != "none"
post_request.filters contains {"table": "t", "where": {"a": [input.user.name, 1], "b": input.user.groups}}`);
  expect(stages).toHaveLength(3);
});
