import { ANYTHING, blur, columnAt, derive, either, type Lineage, NOTHING, type Row } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { type Cursor, Unparsed } from "../cursor.ts";
import { foldName } from "../quoting.ts";
import { assignVariable, assignVariables } from "./assignments.ts";
import { expression, predicate } from "./expression.ts";
import { query, startsQuery } from "./select.ts";
import { nestedStatement } from "./statement.ts";
import type { Body, Trace } from "./trace.ts";

/** Whether a block or a statement of control flow begins here. MariaDB runs those outside routines too. */
export function startsCompound(c: Cursor): boolean {
  return (
    /^(?:if|case|loop|while|repeat|for)$/.test(c.word) || (c.word === "begin" && c.peek() === "not") || c.peek() === ":"
  );
}

/** Traces a body without regard to the order of its statements, until no variable gains anything. */
export function untilStable(t: Trace, scope: Scope, body: Body): void {
  const start = t.c.at;
  for (let before: string | undefined; ; ) {
    t.c.at = start;
    t.at({ body }, () => step(t, scope, body));
    const after = `${body.variables.key} ${t.effects.computed.size}`;
    if (after === before) return;
    // A pass costs more the more there is to carry.
    t.step(t.effects.computed.size);
    before = after;
  }
}

function steps(t: Trace, scope: Scope, body: Body): void {
  while (!/^(?:end|else|elseif|when|until)$/.test(t.c.word)) {
    step(t, scope, body);
    if (!t.c.token) throw new Unparsed();
    t.c.expect(";");
  }
}

function step(t: Trace, scope: Scope, body: Body): void {
  const { c } = t;
  t.step();
  if (c.peek() === ":") c.at += 2;
  const { word } = c;
  if (/^(?:begin|if|case|loop|while|repeat|for)$/.test(word)) {
    c.at++;
    const declared = new Set<string>();
    t.at({ declared }, () => block(t, word, scope, body));
    for (const name of declared) body.ended.add(name);
    c.expect("end");
    if (word !== "begin") c.expect(word);
    if (c.isName()) c.name();
  } else if (c.accept("declare")) declare(t, scope, body);
  else if (c.accept("return")) {
    const value = expression(t, scope);
    t.effects.compute(value);
    body.returned.push(value);
  } else if (/^(?:leave|iterate|open|close)$/.test(word)) c.at += 2;
  else if (c.accept("fetch")) {
    c.skip("next", "from");
    const row = body.cursors.get(foldName(c.name())) ?? [];
    c.expect("into");
    assignVariables(t)(row);
  } else nestedStatement(t, scope);
}

function block(t: Trace, word: string, scope: Scope, body: Body): void {
  const { c } = t;
  const branch = (keyword: string) => {
    predicate(t, scope);
    c.expect(keyword);
    steps(t, scope, body);
  };
  if (word === "if" || word === "case") {
    if (word === "if") branch("then");
    else if (c.word !== "when") predicate(t, scope);
    while (c.accept("elseif") || c.accept("when")) branch("then");
    if (c.accept("else")) steps(t, scope, body);
  } else if (word === "while") branch("do");
  else {
    if (word === "for") forHeader(t, scope, body);
    c.accept("not", "atomic");
    steps(t, scope, body);
    if (word === "repeat" && c.accept("until")) predicate(t, scope);
  }
}

function forHeader(t: Trace, scope: Scope, body: Body): void {
  const { c } = t;
  const name = foldName(c.name());
  c.expect("in");
  c.accept("reverse");
  const cursor = c.peek() === "do" ? body.cursors.get(foldName(c.name())) : undefined;
  const range = c.source.slice(c.span(c.at, c.find(c.at, "do")));
  const row = cursor ?? (startsQuery(c, c.at + 1) && c.word === "(" ? query(t, scope).row : undefined);
  // The two dots of a range are no token that Gate knows, so only bounds without calls are stepped over.
  if (!row && !/^[\w\s.]+$/.test(range)) throw new Unparsed();
  if (!row) c.at = c.find(c.at, "do");
  declareVariable(t, body, name, row ? blur(row) : body.variables.all());
  c.expect("do");
}

function declare(t: Trace, scope: Scope, body: Body): void {
  const { c } = t;
  if (c.peek() === "handler") {
    c.at += 2;
    c.expect("for");
    c.listOf(() => {
      c.skip("sqlstate", "value", "not");
      c.at++;
    });
    step(t, scope, body);
    return;
  }
  const names = c.listOf(() => foldName(c.name()));
  if (c.accept("cursor", "for")) {
    const { row } = query(t, scope);
    // Cursors of one name, in different blocks, are taken together.
    const known = body.cursors.get(names[0] ?? "");
    const isSame = !known || known.length === row.length;
    const merged = row.map((column, position) => ({
      ...column,
      lineage: either(column.lineage, columnAt(known ?? [], position)),
    }));
    body.cursors.set(names[0] ?? "", isSame ? merged : [{ lineage: blur([...known, ...row]), spread: true }]);
    return;
  }
  if (c.word === "cursor") throw new Unparsed();
  c.at = c.find(c.at, "default");
  const initial = c.accept("default") ? expression(t, scope) : NOTHING;
  t.effects.compute(initial);
  for (const name of names) declareVariable(t, body, name, derive([initial]));
}

function declareVariable(t: Trace, body: Body, name: string, value: Lineage): void {
  if (!t.isVariable(name)) t.place.declared?.add(name);
  body.ended.delete(name);
  body.variables.declare([name], value);
}

/** What the server's list of warnings and errors may quote at this point. */
export function diagnostics(t: Trace): Lineage {
  const inRoutine: Row = [...t.effects.written.values()].flat();
  const here = { copies: [], derived: [...t.effects.computed] };
  return t.session.hasTaintedWarnings ? ANYTHING : derive([t.warnings, here, t.place.body ? blur(inRoutine) : NOTHING]);
}

/** From after `GET`. */
export function getDiagnostics(t: Trace, scope: Scope): void {
  const { c } = t;
  c.skip("current", "stacked");
  c.expect("diagnostics");
  if (c.accept("condition")) expression(t, scope);
  c.listOf(() => {
    const assign = assignVariable(t);
    c.expect("=");
    assign(/^(?:number|row_count|mysql_errno)$/.test(c.word) ? NOTHING : diagnostics(t));
    c.at++;
  });
}

/** From after `SIGNAL` or `RESIGNAL`. Gate tells a harmless error by its number, which here is the caller's to choose. */
export function signal(t: Trace, scope: Scope): void {
  const { c } = t;
  const keepsText = c.peek(-1) === "resignal";
  c.at = c.find(c.at, "set");
  if (!c.accept("set")) return;
  c.listOf(() => {
    if (keepsText && c.word === "mysql_errno") t.effects.escape(diagnostics(t), "put it in an error");
    c.at++;
    c.expect("=");
    t.effects.escape(expression(t, scope), "put it in an error");
  });
}
