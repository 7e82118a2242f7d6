import { Refusal } from "../../../session/refusal.ts";
import { idOf } from "../../catalog.ts";
import { ANYTHING, blur, NOTHING, spreadOf, unordered } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import { foldName, quoteIdentifier } from "../quoting.ts";
import { plainRest } from "./assignments.ts";
import { diagnostics } from "./compound.ts";
import { noteWritten } from "./dml.ts";
import { expression, predicate } from "./expression.ts";
import { openTable } from "./relations.ts";
import { aliasOf, closingClauses } from "./select.ts";
import type { Trace } from "./trace.ts";

export function use(t: Trace): void {
  const { c, findings, session } = t;
  const first = c.at;
  const written = c.name();
  // A client that connected with the resource's name as its database may say so again.
  const isAlias = written === session.only?.resource && t.place.isRequest;
  const database = isAlias ? (session.only?.database ?? "") : t.schemaNamed(written);
  if (isAlias) findings.edits.push({ ...c.spanFrom(first), text: quoteIdentifier(database) });
  findings.changesSession = true;
  if (t.place.isRequest) findings.database = database;
  else t.cannotRead("which database a prepared USE leaves the session in");
}

export function show(t: Trace, scope: Scope): void {
  const { c, findings } = t;
  const words = c.list
    .slice(c.at, c.at + 4)
    .map(({ text }) => text)
    .join(" ");
  const clean = { lineage: NOTHING };
  if (/^(?:warnings|errors)/.test(words)) findings.outputs.push([clean, clean, { lineage: diagnostics(t) }]);
  // Logs, deadlock reports and other connections' plans quote rows.
  else if (/^(?:(?:binlog|relaylog) events|engine|explain|analyze|user_variables)\b/.test(words))
    findings.outputs.push([spreadOf(ANYTHING)]);
  else if (
    /^(?:create (?:table|view)|(?:full |extended )*(?:columns|fields|index|indexes|keys) (?:from|in))/.test(words)
  ) {
    c.at = c.find(c.at, "table", "view", "from", "in") + 1;
    const names = c.dottedName();
    const schema = c.skip("from", "in").length > 0 ? [c.name()] : names.slice(0, -1);
    t.note("tables", idOf(t.objectNamed([...schema, ...names.slice(-1)])));
  }
  c.at = c.find(c.at, "where");
  if (c.accept("where")) predicate(t, scope.with([{ row: [spreadOf(NOTHING)] }]));
}

export function lockTables(t: Trace): void {
  const { c } = t;
  if (c.skip("table", "tables").length === 0) t.writes();
  else {
    c.listOf(() => {
      t.dormant(() => t.at({ inView: true }, () => openTable(t, t.objectNamed(c.dottedName()))));
      const end = c.find(c.at, ",");
      for (; c.at < end; c.at++) if (c.word === "write") t.writes();
    });
  }
  plainRest(t);
}

export function maintainTables(t: Trace, verb: string): void {
  const { c } = t;
  if (verb !== "checksum" && verb !== "check") t.changesSchema();
  c.skip("no_write_to_binlog", "local", "table", "tables", "view");
  const isChecksum = verb === "checksum";
  const tables = c.listOf(() =>
    openTable(t, t.objectNamed(c.dottedName()), isChecksum ? { fixed: "sums all of its rows" } : undefined),
  );
  for (const reference of tables.flatMap(({ references }) => references)) noteWritten(t, reference);
  if (isChecksum)
    t.findings.outputs.push([{ lineage: NOTHING }, { lineage: t.read(blur(tables.flatMap(({ row }) => row))) }]);
  c.at = c.statementEnd();
}

/** Reads a table's rows without a `SELECT`. */
export function handler(t: Trace, scope: Scope): void {
  const { c, findings } = t;
  const names = c.dottedName();
  const fixed = "reads it with HANDLER";
  if (c.accept("open")) {
    const { object } = openTable(t, t.objectNamed(names), { fixed });
    const opened: [string, typeof object] = [foldName(aliasOf(c) ?? object.name), object];
    findings.handlers.push(opened);
    t.created.handlers.push(opened);
    return;
  }
  if (c.accept("close")) return;
  c.expect("read");
  const name = foldName(names.at(-1) ?? "");
  const objects = [
    ...(t.session.handlers.get(name) ?? []),
    ...t.created.handlers.flatMap(([one, object]) => (one === name ? [object] : [])),
  ];
  const tables = [...new Map(objects.map((object) => [idOf(object), object])).values()].map((object) =>
    openTable(t, object, { fixed }),
  );
  if (t.session.ranUnreadable) t.cannotRead(`what the handler "${name}" is open on`, true);
  const row = tables.length === 1 ? (tables[0]?.row ?? []) : unordered(tables.flatMap((table) => table.row));
  findings.outputs.push(row);
  t.read(blur(row));

  if (c.skip("first", "next").length === 0) {
    // Which columns the index holds is not known.
    t.filterBy(blur(row));
    c.at += 2;
    if (c.word === "(") t.effects.compute(blur(c.groupOf(() => ({ lineage: expression(t, scope) }))));
  }
  const sources = [{ name: t.tableName(names.at(-1) ?? ""), row }];
  if (c.accept("where")) predicate(t, scope.with(sources));
  closingClauses(t, { row, sources }, scope);
}

/** Clients know a connection by the id in Gate's greeting, or by the upstream's own. */
export function kill(t: Trace): void {
  const { c } = t;
  c.skip("hard", "soft", "connection", "query");
  if (c.accept("connection_id", "(", ")")) return;
  const id = c.token?.kind === "number" && c.peek() === ";" ? Number(c.raw()) : Number.NaN;
  if (!t.place.isRequest || !Number.isInteger(id)) {
    throw new Refusal(
      "denied",
      "KILL must be sent on its own and name a connection by its number, so that Gate can tell whose it is",
    );
  }
  t.findings.edits.push({ ...c.span(c.at, ++c.at), text: String(t.session.killTarget(id)) });
}
