import { idOf, type ObjectName } from "../../catalog.ts";
import { blur, NOTHING, type Row } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import type { Routine } from "../catalog.ts";
import { type Cursor, Unparsed } from "../cursor.ts";
import type { TextMode } from "../lexer.ts";
import { foldName } from "../quoting.ts";
import { untilStable } from "./compound.ts";
import { createIndex, dropSchema, inspectDefinition } from "./ddl.ts";
import { hasDollarQuote } from "./fallback.ts";
import { openTable } from "./relations.ts";
import { newBody } from "./routines.ts";
import { query } from "./select.ts";
import { framedFrom } from "./statement.ts";
import type { Body, TableReference, Trace } from "./trace.ts";

const OBJECTS = [
  "table",
  "view",
  "function",
  "procedure",
  "trigger",
  "event",
  "index",
  "database",
  "schema",
  "user",
  "role",
  "sequence",
  "server",
  "package",
];
const TRAITS = [
  "language",
  "sql",
  "not",
  "deterministic",
  "contains",
  "no",
  "reads",
  "modifies",
  "data",
  "security",
  "definer",
  "invoker",
];

/** Moves past `OR REPLACE`, `DEFINER = …` and the like, and returns the kind of object and those words. */
export function objectKind(c: Cursor): { kind: string; modifiers: string[] } {
  const modifiers: string[] = [];
  for (; !c.isAtEnd && (!OBJECTS.includes(c.word) || c.peek(-1) === "="); c.at++) modifiers.push(c.word);
  const kind = c.word;
  if (!c.isAtEnd) c.at++;
  if (!c.accept("if", "not", "exists")) c.accept("if", "exists");
  return { kind, modifiers };
}

/** From after `CREATE`. */
export function create(t: Trace, scope: Scope): void {
  const { c } = t;
  if (hasDollarQuote(t)) throw new Unparsed();
  t.changesSchema();
  const { kind, modifiers } = objectKind(c);
  if (kind === "table") createTable(t, scope, modifiers);
  else if (kind === "view") defineView(t);
  else if (kind === "function" || kind === "procedure") defineRoutine(t, kind);
  else if (kind === "trigger") defineTrigger(t);
  else if (kind === "event") defineEvent(t);
  else if (kind === "index") createIndex(t, modifiers.includes("unique"));
  else if (kind === "package") throw new Unparsed();
  else {
    const schema = kind === "database" || kind === "schema" ? t.schemaNamed(c.name()) : undefined;
    if (schema && modifiers.includes("replace")) framedFrom(t, "drop", () => dropSchema(t, schema));
    if (kind === "server") t.effects.cannotTrace("Gate cannot follow what a remote server's tables would show");
    c.at = c.statementEnd();
  }
}

function createTable(t: Trace, scope: Scope, modifiers: readonly string[]): void {
  const { c, findings } = t;
  const name = t.objectNamed(c.dottedName());
  const isTemporary = modifiers.includes("temporary");
  t.note("tables", idOf(name));
  if (modifiers.includes("replace") && !isTemporary) {
    framedFrom(t, "drop", () => {
      t.writes();
      openTable(t, name, { fixed: "would drop it" });
    });
    findings.redefines.add(idOf(name));
  }
  if (c.accept("like") || c.accept("(", "like"))
    t.at({ inView: true }, () => openTable(t, t.objectNamed(c.dottedName())));

  const first = c.at;
  const end = c.statementEnd();
  while (c.at < end && !startsRows(c)) c.at = c.word === "(" ? c.find(c.at + 1) + 1 : c.at + 1;
  inspectDefinition(t, first, c.at);
  if (!c.isAtEnd)
    framedFrom(t, "select", () => t.effects.escape(blur(query(t, scope).row), `store it in ${idOf(name)}`));

  if (isTemporary) findings.temporaryTables.push(idOf(name));
  const isNew = isTemporary || t.find({ kind: "relation", ...name }).length === 0;
  if (isNew) t.created.relations.set(idOf(name), { ...name, uniqueKeys: [], triggers: [] });
  else t.created.reshaped.add(idOf(name));
}

/** Whether the query that fills a new table begins here. No column's definition begins with one of its words. */
function startsRows(c: Cursor): boolean {
  let ahead = 0;
  while (c.peek(ahead) === "(") ahead++;
  return /^(?:select|with|values|table)$/.test(c.peek(ahead)) && !(c.peek() === "system" && c.peek(2) === "versioning");
}

/** From after `VIEW`. */
export function defineView(t: Trace): void {
  const { c } = t;
  const name = t.objectNamed(c.dottedName());
  t.note("tables", idOf(name));
  t.findings.redefines.add(idOf(name));
  const columnNames = c.word === "(" ? c.groupOf(() => t.columnName(c.name())) : [];
  c.expect("as");
  const first = c.at;
  const { result, findings } = t.dormant(() => t.at({ references: [] }, () => query(t, new Scope()).row));
  t.refuseLasting(result, findings, `the view ${idOf(name)}`);
  const view = { ...bodyFrom(c, first), columnNames };
  t.created.relations.set(idOf(name), { ...name, view, uniqueKeys: [], triggers: [] });
  if (c.accept("with")) c.skip("cascaded", "local", "check", "option");
}

function defineRoutine(t: Trace, kind: string): void {
  const { c } = t;
  const written = t.objectNamed(c.dottedName());
  const name = { ...written, name: t.lowerCase(written.name) };
  t.findings.redefines.add(name.name);
  const parameters = c.groupOf((): Routine["parameters"][number] => {
    const isOutput = c.skip("in", "out", "inout").some((mode) => mode !== "in");
    const parameter = { name: c.name(), isOutput };
    c.at = c.find(c.at, ",", "default");
    return parameter;
  });
  if (c.accept("returns")) c.at = c.find(c.at, "begin", "return", ":", "if", "case");
  if (c.word === ":") c.at--;
  for (c.skip(...TRAITS); c.accept("comment"); c.skip(...TRAITS)) c.literal();
  if (c.peek(-1) === "language") throw new Unparsed();

  const first = c.at;
  const body = newBody();
  for (const parameter of parameters) body.variables.declare([foldName(parameter.name)]);
  const { findings } = t.dormant(() => inBody(t, name, body, new Scope()));
  const outputs = parameters
    .filter(({ isOutput }) => isOutput)
    .map((one) => body.variables.read(foldName(one.name)) ?? NOTHING);
  const exposed: Row = [...findings.outputs.flat(), ...[...body.returned, ...outputs].map((lineage) => ({ lineage }))];
  t.refuseLasting(exposed, findings, `the ${kind} ${idOf(name)}()`);
  t.created.routines.push({ ...name, kind, parameters, ...bodyFrom(c, first) });
}

function defineTrigger(t: Trace): void {
  const { c } = t;
  const name = c.dottedName().at(-1) ?? "";
  c.skip("before", "after");
  const event = c.raw(c.at++).toLowerCase();
  c.expect("on");
  const table = t.at({ inView: true }, () =>
    openTable(t, t.objectNamed(c.dottedName()), { fixed: "would act on all of its rows" }),
  );
  c.expect("for", "each", "row");
  if (c.skip("follows", "precedes").length > 0) c.at++;

  const first = c.at;
  const row = [...table.row, ...(table.hidden ?? [])];
  const scope = new Scope().with(["new", "old"].map((version) => ({ name: version, row, qualifiedOnly: true })));
  // It will fire for other users too, so it must be harmless whoever writes.
  const { result, findings } = t.dormant(() => inBody(t, table.object, { ...newBody(), trigger: row }, scope));
  for (const reference of result) t.place.references.push({ ...reference, fixed: "reads it in a trigger" });
  t.effects.absorb(findings.effects);
  if (findings.unreadable) t.effects.cannotTrace(`Gate cannot read ${findings.unreadable.what}`);
  t.created.triggers.push({ name, event, table: idOf(table.object), ...bodyFrom(c, first) });
}

/** From after `EVENT`. It runs when Gate is not looking, so it is judged as if it ran now. */
export function defineEvent(t: Trace): void {
  const { c } = t;
  const name = t.objectNamed(c.dottedName());
  c.at = c.find(c.at, "do");
  if (!c.accept("do")) return;
  const { outputs } = t.findings;
  const count = outputs.length;
  const { effects } = t.isolated(() =>
    t.at({ isRequest: false, database: name.schema, fixed: "reads it in an event" }, () =>
      untilStable(t, new Scope(), newBody()),
    ),
  );
  t.effects.absorb(effects);
  t.effects.escape({ copies: [], derived: [...effects.computed] }, "use it in an event");
  if (t.isOutermost) outputs.length = count;
}

/** Returns the tables that it reads or changes. */
function inBody(t: Trace, { schema }: ObjectName, body: Body, scope: Scope): TableReference[] {
  const references: TableReference[] = [];
  const { doubtfulText } = t;
  t.at({ isRequest: false, inRoutine: true, references, database: schema }, () => untilStable(t, scope, body));
  t.doubtfulText = doubtfulText;
  return references;
}

function bodyFrom(c: Cursor, first: number): { text: string; sqlMode: string } {
  return { text: c.source.slice(c.spanFrom(first)), sqlMode: sqlModeOf(c.mode) };
}

function sqlModeOf({ ansiQuotes, noBackslashEscapes }: TextMode): string {
  return `${ansiQuotes ? "ANSI_QUOTES" : ""},${noBackslashEscapes ? "NO_BACKSLASH_ESCAPES" : ""}`;
}
