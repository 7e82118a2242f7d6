import type { CopyStmt } from "libpg-query";
import { blur, columnNamed, NOTHING, type Row, spreadOf } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { copyFormatOf } from "../copy-format.ts";
import { Tokens } from "../lexer.ts";
import { stringsOf } from "../nodes.ts";
import { predicate } from "./expression.ts";
import { type OpenedTable, openTable } from "./relations.ts";
import { nestedStatement } from "./statement.ts";
import type { Trace } from "./trace.ts";
import { writeTo } from "./triggers.ts";

export function copy(t: Trace, statement: CopyStmt, scope: Scope): Row {
  if (statement.is_program) t.cannotRead("the program that COPY runs");
  if (statement.is_from) return copyFrom(t, statement, scope);

  const row = statement.query ? nestedStatement(t, statement.query, querySpan(t), scope) : tableRow(t, statement);
  if (statement.filename !== undefined) {
    t.writes();
    t.effects.escape(blur(row), "write it to a file on the server");
    return [];
  }
  t.findings.copy = { direction: "out", format: copyFormatOf(statement.options) };
  // Gate splits the rows itself, so it must know their encoding.
  if (t.mayHaveChangedText) t.effects.escape(blur(row), "copy it in an encoding that the same request may change");
  return row;
}

function copyFrom(t: Trace, statement: CopyStmt, scope: Scope): Row {
  const table = openTable(t, statement.relation ?? {});
  t.read(blur(copiedColumns(t, table, statement)));
  // The condition tests the incoming rows, which hold nothing of the table.
  predicate(t, statement.whereClause, scope.with([{ name: table.name, row: [spreadOf(NOTHING)] }]));
  writeTo(t, table, "insert", true);
  if (statement.filename === undefined) t.findings.copy = { direction: "in" };
  else t.cannotRead("the file on the server that COPY reads", true);
  return [];
}

function tableRow(t: Trace, statement: CopyStmt): Row {
  // COPY gives a table's own rows, without those of its heirs. A partitioned table has only theirs.
  const range = statement.relation ?? {};
  const isPartitioned = openTable(t, { ...range, inh: false }).references.some(({ relation }) => relation.kind === "p");
  const row = copiedColumns(
    t,
    openTable(t, { ...range, inh: isPartitioned }, { use: "copy", copy: statement }),
    statement,
  );
  t.read(blur(row));
  return row;
}

function copiedColumns(t: Trace, { row, references }: OpenedTable, { attlist }: CopyStmt): Row {
  if (!attlist) {
    const generated = references.flatMap(({ relation }) => relation.columns ?? []).filter((column) => column.generated);
    if (references.length > 1 && generated.length > 0) return [spreadOf(blur(row))];
    return row.filter(({ name }) => !generated.some((column) => column.name === name));
  }
  return stringsOf(attlist).map((name) => {
    const column = columnNamed(row, name);
    if (!column) t.names.doubtRelations();
    return { name, lineage: column?.lineage ?? NOTHING };
  });
}

function querySpan(t: Trace) {
  const tokens = new Tokens(t.place.source);
  const open = tokens.find(tokens.indexAt(t.place.span.start), "(");
  return tokens.span(open + 1, tokens.find(open + 1));
}
