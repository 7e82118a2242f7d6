import type { Node, TransactionStmt, VariableSetStmt } from "libpg-query";
import { Tokens } from "../lexer.ts";
import type { SearchPath } from "../names.ts";
import { as, constantOf, meansFalse, optionsOf } from "../nodes.ts";
import { PORTABLE_SETTINGS, Residue } from "../residue.ts";
import type { Trace } from "./trace.ts";

const READ_ONLY = /^(?:default_)?transaction_read_only$/;
/** Without an "i", whose capital differs in Turkish, and typed, so that no other overload fits. */
const FORBID_READ_ONLY = ["(?i)^.*transact.on_read_only$", "read-only mode, which a read grant cannot change"]
  .map((text) => `'${text}'::pg_catalog.text`)
  .join(", ");
/** They change which schemas `$user` and the session's rights lead to. */
const IDENTITY = /^(?:role|session_authorization)$/;
/** They change how the server reads text, or prints a view's definition. */
const TEXT = /^(?:client_encoding|standard_conforming_strings|datestyle|intervalstyle|extra_float_digits)$/;

export function setStatement(t: Trace, { kind, name = "", args, is_local }: VariableSetStmt): void {
  if (kind === "VAR_SET_MULTI") {
    if (name === "SESSION CHARACTERISTICS") t.leaves(Residue.State);
    transactionModes(t, args);
    return;
  }
  if (kind === "VAR_RESET_ALL") {
    resetAll(t);
    return;
  }
  const setting = name.toLowerCase();
  const isReset = kind === "VAR_RESET" || kind === "VAR_SET_DEFAULT";
  t.leaves(residueOf(setting, is_local ? "transaction" : isReset ? "reset" : "session"));
  const values = kind === "VAR_SET_VALUE" ? (args ?? []).map(constantOf) : undefined;
  if (setting === "search_path") {
    t.changesPath(listedPath(t, values));
    return;
  }
  // The session's default is the one that Gate chose, but resetting the running transaction's mode makes it writable.
  if (setting === "default_transaction_read_only" && !values) return;
  change(t, setting, values?.[0]);
}

/** An undefined `setting` may be any. */
function residueOf(setting: string | undefined, extent: "transaction" | "session" | "reset"): number {
  // No transaction's end takes back a seed.
  if (extent === "transaction") return setting === "seed" ? Residue.State : Residue.None;
  if (PORTABLE_SETTINGS.some((portable) => portable === setting)) return Residue.Possible;
  // Resetting the user also drops a role that was given at start-up.
  return extent === "reset" && setting !== "session_authorization" ? Residue.None : Residue.State;
}

export function resetAll(t: Trace): void {
  t.leaves(Residue.Possible);
  t.changesPath("unknown");
  t.changesText();
}

export function listedPath(t: Trace, schemas: readonly (string | undefined)[] | undefined): SearchPath {
  return schemas?.every((schema) => schema !== undefined) ? t.names.pathOf(schemas) : "unknown";
}

/** `set_config(name, value, is_local)`, whose arguments may be anything. */
export function setConfig(t: Trace, [name, value, isLocal]: readonly Node[]): void {
  const extent = /^(?:t|true|on)$/i.test(constantOf(isLocal) ?? "") ? "transaction" : "session";
  t.leaves(residueOf(constantOf(name)?.toLowerCase(), extent));
  const parameter = as(name, "ParamRef");
  if (!parameter || !t.place.isRequest) {
    change(t, constantOf(name)?.toLowerCase(), constantOf(value));
    return;
  }
  t.changesPath("unknown");
  t.changesText();
  // The name comes with each Bind, so the server is made to check it: a forbidden one becomes one that it rejects.
  const start = parameter.location ?? 0;
  if (t.findings.readOnlyEdits.some((edit) => edit.start === start)) return;
  const tokens = new Tokens(t.place.source);
  const at = tokens.indexAt(start);
  const text = ` pg_catalog.regexp_replace($${parameter.number}, ${FORBID_READ_ONLY}) `;
  t.findings.readOnlyEdits.push({ ...tokens.span(at, at + 1), text });
}

/** An undefined `setting` may be any, and so may an undefined `value`. */
function change(t: Trace, setting: string | undefined, value: string | undefined): void {
  const mayBe = (names: RegExp) => setting === undefined || names.test(setting);
  if (mayBe(READ_ONLY) && (value === undefined || meansFalse(value))) t.writes();
  if (mayBe(IDENTITY) || setting === "search_path") t.changesPath("unknown");
  if (mayBe(TEXT)) t.changesText();
}

export function transactionStatement(t: Trace, { kind, options }: TransactionStmt): void {
  switch (kind) {
    case "TRANS_STMT_BEGIN":
    case "TRANS_STMT_START":
      transactionModes(t, options);
      return;
    case "TRANS_STMT_SAVEPOINT":
    case "TRANS_STMT_RELEASE":
      return;
    case "TRANS_STMT_COMMIT_PREPARED":
      t.changesSchema();
      return;
    case "TRANS_STMT_PREPARE":
    case "TRANS_STMT_ROLLBACK_PREPARED":
      t.writes();
  }
  transactionEnds(t);
}

/** The end of a transaction undoes `SET LOCAL`, and a rollback undoes everything. */
export function transactionEnds(t: Trace): void {
  if (t.names.path !== "session") t.names.changePath("unknown");
  const isLast = t.place.isRequest && t.place.source.bytes.slice(t.place.span.end).replaceAll(";", "").trim() === "";
  if (isLast || !t.session.isUnsettled()) return;
  t.names.changePath("unknown");
  t.names.noteDdl();
  t.mayHaveChangedText = true;
  t.obscured = "this follows the end of a transaction that changed settings or definitions: send it separately";
}

function transactionModes(t: Trace, options: readonly Node[] | undefined): void {
  const asksToWrite = (options ?? []).some((option) => optionsOf([option]).get("transaction_read_only") === "0");
  if (!asksToWrite) return;
  if (!t.place.isRequest) {
    t.writes();
    return;
  }
  const tokens = new Tokens(t.place.source);
  for (let at = tokens.indexAt(t.place.span.start); at < tokens.indexAt(t.place.span.end); at++) {
    if (tokens.text(at) === "write") t.findings.readOnlyEdits.push({ ...tokens.span(at, at + 1), text: "ONLY" });
  }
}
