import { blur, columnAt, columnNamed, derive, type Lineage, NOTHING, type Row } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { Unparsed } from "../cursor.ts";
import { textModeOf } from "../lexer.ts";
import { foldName } from "../quoting.ts";
import { expression } from "./expression.ts";
import { nestedStatement } from "./statement.ts";
import type { Trace } from "./trace.ts";

const QUOTING = /["\\[]/;
const NOT_ASCII = /[^\0-\x7f]/;
const SCOPES = ["global", "session", "local", "persist", "persist_only"];

/** Reads the target of an `INTO` or `FETCH`, and returns the function that assigns to it. */
export function assignVariable(t: Trace): (value: Lineage) => void {
  const { c } = t;
  if (c.accept("@")) return (value) => t.effects.escape(value, "keep it in a user variable");
  const [name = "", field] = c.dottedName().map(foldName);
  const { body } = t.place;
  return (value) => {
    // It is converted to the variable's type, which may fail.
    t.effects.compute(value);
    if (body?.trigger && name === "new" && field !== undefined) {
      t.effects.escape(value, "store it through a trigger", columnNamed(body.trigger, field)?.lineage);
    } else if (body && t.isVariable(name)) body.variables.assign(name, derive([value]));
    else t.effects.escape(value, "keep it in a setting");
  };
}

/** The same for a list of targets. A lone one may be a row variable, which takes every column. */
export function assignVariables(t: Trace): (row: Row) => void {
  const targets = t.c.listOf(() => assignVariable(t));
  return (row) => {
    for (const [position, assign] of targets.entries())
      assign(targets.length === 1 && row.length > 1 ? blur(row) : columnAt(row, position));
  };
}

/** From after `SET`. */
export function setStatement(t: Trace, scope: Scope): void {
  const { c } = t;
  if (c.accept("statement")) {
    c.listOf(() => assignment(t, scope));
    c.expect("for");
    nestedStatement(t, scope);
  } else if (c.word === "transaction" || (SCOPES.includes(c.word) && c.peek() === "transaction")) {
    if (c.word !== "transaction" && c.word !== "session" && c.word !== "local") t.writes();
    transactionModes(t);
  } else {
    // GLOBAL or PERSIST holds for the later assignments too, until another such word.
    let isGlobal = false;
    c.listOf(() => {
      if (SCOPES.includes(c.word)) isGlobal = /^(?:global|persist)/.test(c.word);
      assignment(t, scope, isGlobal && c.word !== "@@");
    });
  }
}

/** The rest of a statement that Gate need not understand, as long as it runs no query and calls no routine. */
export function plainRest(t: Trace, limit = t.c.statementEnd()): void {
  const { c } = t;
  for (; c.at < limit; c.at++) {
    const isCall = c.peek() === "(" && c.isName() && !/^(?:password|old_password|current_user|user)$/.test(c.word);
    if (isCall || (c.word === "(" && /^(?:select|with|table|values)$/.test(c.peek()))) throw new Unparsed();
  }
}

export function transactionModes(t: Trace): void {
  const { c } = t;
  for (; !c.isAtEnd; c.at++) {
    if (c.word !== "write") continue;
    if (t.place.isRequest) t.findings.readOnlyEdits.push({ ...c.span(c.at, c.at + 1), text: "ONLY" });
    else t.writes();
  }
}

function assignment(t: Trace, scope: Scope, isGlobal = false): void {
  const { c } = t;
  const first = c.at;
  const namesCharset = /^(?:names|charset|character|char)$/.test(c.word) && c.peek() !== "=" && c.peek() !== ":=";
  if (namesCharset) {
    c.at = c.find(first, ",");
    changeCharset(t, c.source.slice(c.spanFrom(first)));
    return;
  }
  if (/^(?:role|password|default|resource)$/.test(c.word) && !t.isVariable(c.word)) {
    if (c.word === "role") t.findings.changesRole = true;
    else t.writes();
    // In MariaDB other assignments may follow, and in MySQL more roles.
    plainRest(t, t.session.server.isMariaDb ? c.find(first, ",") : c.statementEnd());
    return;
  }
  const sign = c.find(first, "=", ":=", ",");
  const name = c.isName() ? foldName(c.nameAt(first)) : "";
  const isLocal = c.word === "@" || t.isVariable(name) || name === "new";
  const assign = isLocal ? assignVariable(t) : undefined;
  c.at = sign;
  if (!c.accept("=") && !c.accept(":=")) throw new Unparsed();
  if (assign) {
    assign(expression(t, scope));
    return;
  }

  // A setting's value may be a bare word, such as ON or a time zone.
  const isWord = c.token?.kind === "word" && /^(?:,|;|for)$/.test(c.peek()) && !t.place.body?.variables.read(c.word);
  if (isWord) c.at++;
  t.effects.escape(isWord ? NOTHING : expression(t, scope), "keep it in a setting");
  changeSetting(t, c.source.slice(c.span(first, sign)).toLowerCase(), c.source.slice(c.spanFrom(sign + 1)), isGlobal);
}

function changeSetting(t: Trace, target: string, value: string, isGlobal: boolean): void {
  const { c } = t;
  if (isGlobal || /^@@(?:global|persist)/.test(target)) {
    t.writes();
    if (/init_connect|log/.test(target))
      t.effects.cannotTrace("Gate cannot follow what such a setting of the server would expose");
  }
  if (/(?:tx|transaction)_read_only/.test(target) && !/^['"]?(?:1|on|true)['"]?$/i.test(value)) t.writes();
  if (/character_set_(?:client|results|connection)|collation_connection/.test(target)) changeCharset(t, value);
  if (!target.includes("sql_mode")) return;
  t.findings.changesSession = true;
  // Constants, perhaps joined to the mode in force, can be weighed here.
  const isWeighable = /^(?:concat\s*\(\s*@@(?:session\.)?sql_mode\s*,\s*)?'[\w,]*'\s*\)?$/i.test(value);
  const staysPlain = isWeighable && ![c.mode, textModeOf(value)].some((mode) => Object.values(mode).includes(true));
  if (!staysPlain) doubt(t, QUOTING);
}

function changeCharset(t: Trace, value: string): void {
  t.findings.changesSession = true;
  const staysUtf8 =
    /^utf8/.test(t.session.charset) &&
    /^(?:names\s+)?['"`]?utf8\w*['"`]?(?:\s+collate\s+['"`]?\w+['"`]?)?$/i.test(value);
  if (!staysUtf8) doubt(t, NOT_ASCII);
}

export function doubt(t: Trace, pattern = new RegExp(`${QUOTING.source}|${NOT_ASCII.source}`)): void {
  const known = t.doubtfulText?.source;
  t.doubtfulText =
    known === undefined
      ? pattern
      : known.includes(pattern.source)
        ? t.doubtfulText
        : new RegExp(`${known}|${pattern.source}`);
}
