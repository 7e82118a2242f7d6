import type { AlterTableCmd, Constraint, Node, ObjectType, RangeVar } from "libpg-query";
import { RENAMING } from "../../effects.ts";
import { blur, columnNamed, derive, type Lineage, NOTHING, type Row, spreadOf } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { idOf, type ObjectName, TEMP_SCHEMA } from "../catalog.ts";
import { as, bodyOf, constantOf, itemsOf, listOf, type NodeType, qualifiedName, stringsOf, typeOf } from "../nodes.ts";
import { create, lookInto } from "./definitions.ts";
import { expression } from "./expression.ts";
import { type OpenedTable, openTable } from "./relations.ts";
import { nestedStatement, type StatementHandlers } from "./statement.ts";
import type { TableReference, Trace } from "./trace.ts";
import { runTrigger } from "./triggers.ts";

/** They make the server run code, or send rows, at times and in places where Gate does not look. */
const UNFOLLOWED: Partial<Record<NodeType, string>> = {
  AlterOperatorStmt: "an operator",
  AlterPublicationStmt: "a publication",
  AlterSubscriptionStmt: "a subscription",
  AlterSystemStmt: "a change of the server's settings",
  CreateCastStmt: "a cast",
  CreateEventTrigStmt: "an event trigger",
  CreateForeignTableStmt: "a foreign table",
  CreateOpClassStmt: "an operator class",
  CreatePublicationStmt: "a publication",
  CreateSubscriptionStmt: "a subscription",
  CreateTransformStmt: "a transform",
  ImportForeignSchemaStmt: "a foreign table",
  RuleStmt: "a rule",
};

/** They name tables and leave both their rows and their shape alone. */
const SUPERFICIAL =
  /^(?:Grant|Comment|SecLabel|Vacuum|Reindex|Cluster|RefreshMatView|AlterOwner|CreateSeq|AlterSeq)Stmt$/;
const TABLE_LIKE = /^OBJECT_(?:TABLE|VIEW|MATVIEW|FOREIGN_TABLE|INDEX|SEQUENCE)$/;
const PART_OF_TABLE = /^OBJECT_(?:COLUMN|TRIGGER|RULE|POLICY|TABCONSTRAINT)$/;
const TYPE_LIKE = /^OBJECT_(?:TYPE|DOMAIN)$/;
const ROUTINE_LIKE = /^OBJECT_(?:FUNCTION|PROCEDURE|ROUTINE|AGGREGATE)$/;

/** The fields that hold an expression which the server keeps, and whether it keeps the value too. */
const STORED_EXPRESSIONS = new Map([
  ...["raw_expr", "where_clause", "whereClause", "expr", "qual", "with_check"].map((key) => [key, false] as const),
  ...["raw_default", "listdatums", "lowerdatums", "upperdatums"].map((key) => [key, true] as const),
]);

const EVERY_ROW = { use: "from", fixed: "acts on all of its rows" } as const;

export const ALTERATIONS: StatementHandlers = {
  CreateStmt(statement, t) {
    const { relation = {}, inhRelations, ...rest } = statement;
    create(t, relation);
    const inherited = listOf(inhRelations, "RangeVar").flatMap((parent) => openTable(t, parent).row);
    inspect(t, rest, { name: relation.relname, row: [...inherited, spreadOf(NOTHING)], references: [] });
  },

  CreateSchemaStmt({ schemaname, authrole, schemaElts = [] }, t, scope) {
    t.changesSchema();
    // The new schema may be on the session's path already, and its own elements look there first.
    t.findings.changesSession = true;
    const path = schemaElts.length > 0 ? "unknown" : t.names.path;
    t.names.within(path, () => {
      for (const element of schemaElts)
        t.at({ isRequest: false }, () => nestedStatement(t, element, t.place.span, scope));
    });
    if (t.names.path === "session" && (schemaname ?? authrole?.rolename)) t.names.changePath("unknown");
  },

  AlterTableStmt({ relation = {}, cmds }, t) {
    t.changesSchema();
    const commands = listOf(cmds, "AlterTableCmd");
    const table = openTable(t, relation, commands.every(leavesRowsAlone) ? {} : EVERY_ROW);
    for (const command of commands) alterTable(t, table, command);
    if (commands.some(({ subtype }) => subtype === "AT_DropColumn")) redefine(t, table);
    for (const reference of table.references) t.names.noteReshaped(reference.relation);
  },

  RenameStmt({ renameType, relation, object, subname = "", newname = "" }, t) {
    t.changesSchema();
    if (renameType === "OBJECT_SCHEMA") {
      noteSchemas(t, [subname]);
      t.effects.cannotTrace("renaming a schema could take its tables out of their reach");
      return t.changesPath("unknown");
    }
    if (TYPE_LIKE.test(renameType ?? "")) t.names.noteType(newname);
    if (renameType !== "OBJECT_COLUMN" && renameType !== "OBJECT_ATTRIBUTE")
      return rename(t, renameType, relation, object, { name: newname });
    const table = openTable(t, relation ?? {}, EVERY_ROW);
    t.effects.escape(t.read(columnIn(table, subname)), RENAMING);
    redefine(t, table);
    for (const reference of table.references) t.names.noteReshaped(reference.relation);
  },

  AlterObjectSchemaStmt({ objectType, relation, object, newschema = "" }, t) {
    t.changesSchema();
    if (TYPE_LIKE.test(objectType ?? "")) t.names.noteType(qualifiedName(itemsOf(object)).name);
    rename(t, objectType, relation, object, { schema: newschema });
  },

  DropStmt({ removeType, objects = [] }, t) {
    t.changesSchema();
    if (removeType === "OBJECT_SCHEMA") return noteSchemas(t, stringsOf(objects));
    for (const object of objects) openNamed(t, removeType, object, true);
  },

  CreateTrigStmt({ relation = {}, funcname, whenClause, transitionRels }, t) {
    t.changesSchema();
    const table = t.at({ inView: true }, () => openTable(t, relation, EVERY_ROW));
    if (whenClause) keepExpression(t, whenClause, table, false);
    const transitionTables = listOf(transitionRels, "TriggerTransition").map(({ name = "" }) => name);
    for (const routine of t.names.routines("function", qualifiedName(funcname), true)) {
      // It will fire for other users too, so it must be harmless whoever writes.
      const { findings } = t.dormant(() =>
        t.at({ references: [] }, () => runTrigger(t, routine, table.row, { transitionTables })),
      );
      t.effects.absorb(findings.effects);
      if (findings.unreadable || findings.entersTemporaryRoutine)
        t.effects.cannotTrace("Gate cannot tell what this trigger's function will do");
      for (const { relation: one } of table.references) t.createdTriggers.push({ table: idOf(one), routine });
    }
  },

  DropOwnedStmt(_, t) {
    t.changesSchema();
    noteSchemas(t, undefined);
  },

  CommentStmt({ objtype, object }, t) {
    t.writes();
    openNamed(t, objtype, object, false);
  },
};

/** Any other statement: it changes the schema, touches the tables that it names and keeps the expressions in it. */
export function genericDdl(t: Trace, node: Node): void {
  const type = typeOf(node);
  const body: { relation?: RangeVar; table?: RangeVar; relations?: Node[]; funcname?: Node[] } = bodyOf(node);
  t.changesSchema();
  for (const name of typesMadeBy(node)) t.names.noteType(name);
  const defined = as(node, "DefineStmt")?.kind;
  const unfollowed =
    UNFOLLOWED[type] ??
    (defined === "OBJECT_OPERATOR" || defined === "OBJECT_AGGREGATE" ? "an operator or aggregate" : undefined);
  if (unfollowed) t.effects.cannotTrace(`Gate cannot follow what ${unfollowed} would do with the data`);
  // A policy may tie a mask to the tables that such an object's functions read, which its statement does not show.
  if (unfollowed) t.findings.mayReadAnything = true;

  const grant = as(node, "GrantStmt");
  if (grant?.targtype === "ACL_TARGET_ALL_IN_SCHEMA") noteSchemas(t, stringsOf(grant.objects));
  const range = body.relation ?? body.table ?? listOf(body.relations, "RangeVar")[0];
  const index = as(node, "IndexStmt");
  const isPlainIndex =
    index && !index.unique && !index.whereClause && listOf(index.indexParams, "IndexElem").every(({ name }) => name);
  const isSuperficial = SUPERFICIAL.test(type) || isPlainIndex;
  const subject = range && t.at({ inView: true }, () => openTable(t, range, isSuperficial ? {} : EVERY_ROW));
  if (subject) mayQuoteRows(t, subject);
  // These run a materialized view's query, or an index's expressions, again.
  if (/^(?:RefreshMatView|Reindex|Cluster)Stmt$/.test(type))
    for (const reference of subject?.references ?? []) recompute(t, reference);
  if (as(node, "CreateCastStmt")?.func || type === "CreateEventTrigStmt")
    t.cannotRead(`when ${unfollowed} will call its function`);
  const domainDefault = as(node, "AlterDomainStmt")?.subtype === "T" ? as(node, "AlterDomainStmt")?.def : undefined;
  // A domain's check reads the value under the name VALUE.
  const table = subject ?? { row: [spreadOf(NOTHING)], references: [] };
  if (domainDefault) keepExpression(t, domainDefault, table, true);
  else if (type !== "RuleStmt") inspect(t, body, table);
  if (type === "IndexStmt") {
    const keys = listOf(as(node, "IndexStmt")?.indexParams, "IndexElem");
    for (const { name } of keys) if (name !== undefined) t.filterBy(columnIn(table, name));
  }
}

function typesMadeBy(node: Node): string[] {
  const range = as(node, "CreateRangeStmt");
  const multirange = listOf(range?.params, "DefElem").find(({ defname }) => defname === "multirange_type_name")?.arg;
  const written = [
    as(node, "CreateDomainStmt")?.domainname,
    as(node, "CreateEnumStmt")?.typeName,
    as(node, "DefineStmt")?.defnames,
    range?.typeName,
    as(multirange, "TypeName")?.names,
  ];
  const names = written.map((parts) => stringsOf(parts).at(-1));
  return [...names, constantOf(multirange), as(node, "CompositeTypeStmt")?.typevar?.relname].flatMap(
    (name) => name ?? [],
  );
}

function recompute(t: Trace, { row, view }: TableReference): void {
  t.effects.compute(blur(row));
  for (const inner of view?.references ?? []) recompute(t, inner);
}

/** Walks a definition for the other tables that it names and the expressions that it keeps. */
function inspect(t: Trace, node: object, table: OpenedTable, keepsValue = false): void {
  const constraint = "contype" in node ? (node as Constraint) : undefined;
  if (constraint?.pktable) foreignKey(t, constraint, table);
  for (const key of stringsOf(constraint?.keys)) t.filterBy(columnIn(table, key));
  const isValue = keepsValue || constraint?.contype === "CONSTR_DEFAULT" || constraint?.contype === "CONSTR_GENERATED";

  for (const [key, child] of Object.entries(node)) {
    if (typeof child !== "object" || child === null) continue;
    const stores = STORED_EXPRESSIONS.get(key);
    if (stores !== undefined) for (const one of [child].flat()) keepExpression(t, one, table, stores || isValue);
    else if ("relname" in child) t.at({ inView: true }, () => openTable(t, child));
    else inspect(t, child, table, key === "StatsElem");
  }
}

/** The server evaluates it again at later writes, where Gate neither sees it nor hides what its errors say. */
function keepExpression(t: Trace, node: Node, table: OpenedTable, keepsValue: boolean, target?: Lineage): void {
  const entered = t.findings.routinesEntered;
  const mentions = t.place.references.length;
  const scope = new Scope().with(["new", "old"].map((name) => ({ ...table, name, qualifiedOnly: true }))).with([table]);
  const place = { fixed: "reads it in an expression that the server keeps" };
  const { result, effects } = t.isolated(() => t.at(place, () => expression(t, node, scope)));
  t.effects.absorb(effects);
  if (keepsValue) t.effects.escape(result, "store it in another column", target);
  else t.filterBy(result);
  if (!target)
    t.effects.escape(
      { copies: [], derived: [...effects.computed] },
      "keep an expression on it that may fail and quote it",
    );
  if (t.findings.routinesEntered === entered) return;
  t.keptRoutine = true;
  // Such a function could later be made to read anything, at a moment when Gate is not looking.
  if (!keepsValue && (t.findings.entersTemporaryRoutine || t.place.references.length > mentions)) {
    t.effects.cannotTrace(
      "Gate cannot follow a constraint, index or row policy whose function is temporary or reads tables",
    );
  }
}

function foreignKey(
  t: Trace,
  { pktable = {}, pk_attrs, fk_attrs, fk_upd_action }: Constraint,
  table: OpenedTable,
): void {
  const referenced = openTable(t, pktable);
  const keys = stringsOf(pk_attrs).map((name) => columnIn(referenced, name));
  t.filterBy(derive([...keys, ...stringsOf(fk_attrs).map((name) => columnIn(table, name))]));
  if (fk_upd_action !== "c") return;
  t.effects.escape(pk_attrs ? derive(keys) : blur(referenced.row), "copy it to another table by ON UPDATE CASCADE");
}

function leavesRowsAlone({ subtype = "AT_AddColumn", def }: AlterTableCmd): boolean {
  const constraints = listOf(as(def, "ColumnDef")?.constraints, "Constraint");
  const isPlain = constraints.every(({ contype = "CONSTR_NULL" }) => /_(?:NULL|NOTNULL|DEFAULT)$/.test(contype));
  return (
    (subtype === "AT_AddColumn" && isPlain) ||
    /^AT_(?:ColumnDefault|DropNotNull|SetStatistics|SetRelOptions)$/.test(subtype)
  );
}

function alterTable(t: Trace, table: OpenedTable, { subtype = "AT_AddColumn", name, def }: AlterTableCmd): void {
  mayQuoteRows(t, table);
  const column = name === undefined ? NOTHING : t.read(columnIn(table, name));
  if (/Inherit$|tachPartition/.test(subtype)) {
    const other = as(def, "PartitionCmd")?.name ?? as(def, "RangeVar") ?? {};
    t.effects.escape(blur([...table.row, ...openTable(t, other, EVERY_ROW).row]), RENAMING);
  }
  if (subtype === "AT_DropExpression") t.effects.escape({ copies: [], derived: column.derived }, RENAMING);
  if (subtype === "AT_GenericOptions" || subtype === "AT_AlterColumnGenericOptions") {
    t.effects.cannotTrace("Gate cannot follow where a foreign table's rows would come from");
  }
  if (!def) return;
  if (subtype === "AT_ColumnDefault" || subtype === "AT_SetExpression") {
    keepExpression(t, def, table, true);
    return;
  }
  if (subtype !== "AT_AlterColumnType") {
    inspect(t, def, table);
    return;
  }
  t.effects.compute(column);
  // A shorter type cuts the value, and `partial` would then show another part of it.
  t.effects.escape(derive([column]), "convert it", column);
  const using = as(def, "ColumnDef")?.raw_default;
  if (using) keepExpression(t, using, table, true, column);
}

/** Checking a new constraint or index may fail with a row or a key in the error's detail. */
function mayQuoteRows(t: Trace, { references }: OpenedTable): void {
  for (const { relation, row } of references) t.effects.written.set(idOf(relation), row);
}

function rename(
  t: Trace,
  type: ObjectType | undefined,
  range: RangeVar | undefined,
  object: Node | undefined,
  to: Partial<ObjectName>,
): void {
  if (range) {
    const isTable = TABLE_LIKE.test(type ?? "") || type === "OBJECT_TYPE";
    const table = t.at({ inView: true }, () => openTable(t, range, isTable ? EVERY_ROW : {}));
    if (isTable) t.effects.escape(blur(table.row), RENAMING);
    if (isTable) redefine(t, table);
    for (const { relation } of isTable ? table.references : []) {
      t.names.noteRelation({ ...relation, ...to, version: `${relation.version} ${JSON.stringify(to)}` });
    }
  }
  if (!ROUTINE_LIKE.test(type ?? "")) return;
  const name = qualifiedName(as(object, "ObjectWithArgs")?.objname);
  const traceAll = (): Row => t.names.routines("function", name, true).flatMap((routine) => lookInto(t, routine));
  const { result, findings } = t.dormant(traceAll);
  t.refuseLasting(result, findings, `the new name of ${name.name}()`);
  t.obscured = "this follows the renaming of a function: send it separately";
}

/** Opens the table in a dotted name, such as `schema.table` or `table.trigger`. */
function openNamed(t: Trace, type: ObjectType | undefined, object: Node | undefined, takesRows: boolean): void {
  const isPart = PART_OF_TABLE.test(type ?? "");
  if (!isPart && !TABLE_LIKE.test(type ?? "")) return;
  const { schema, name } = qualifiedName(itemsOf(object).slice(0, isPart ? -1 : undefined));
  const range = { ...(schema && { schemaname: schema }), relname: name, inh: true };
  const mention = takesRows && type === "OBJECT_TABLE" ? EVERY_ROW : {};
  const { result: table } = t.dormant(() => t.at({ inView: true }, () => openTable(t, range, mention)));
  if (takesRows && !isPart) redefine(t, table);
}

function redefine(t: Trace, { references }: OpenedTable): void {
  for (const { relation } of references) if (relation.schema !== TEMP_SCHEMA) t.findings.redefines.add(idOf(relation));
}

/** Every table in the schemas, or in all. */
function noteSchemas(t: Trace, schemas: readonly string[] | undefined): void {
  for (const table of t.names.inventory().tables)
    if (!schemas || schemas.includes(table.schema)) t.note("tables", idOf(table));
}

function columnIn(table: OpenedTable, name: string): Lineage {
  return columnNamed(table.row, name)?.lineage ?? NOTHING;
}
