import { Refusal } from "../../../session/refusal.ts";
import { idOf, type ObjectName } from "../../catalog.ts";
import { type Lineage, NOTHING, type Row } from "../../lineage.ts";
import type { Scope } from "../../scope.ts";
import type { Span, SqlText } from "../../sql-text.ts";
import { Findings, type Place, Tracer } from "../../tracer.ts";
import type { VariableStore } from "../../variables.ts";
import { isSystemSchema } from "../builtins.ts";
import type { Answer, Lookup, LookupKind, Relation, Routine, Trigger } from "../catalog.ts";
import { Cursor } from "../cursor.ts";
import type { Server, TextMode } from "../lexer.ts";
import { foldName, foldsLoosely, lowerCase } from "../quoting.ts";
import type { SessionCatalog } from "../session-catalog.ts";

/** A statement that the server keeps, with what it was read under. `text` is absent if Gate could not read it. */
export interface Prepared {
  text: string | undefined;
  database: string;
  mode: TextMode;
  /** Made by a line of a routine, which may not have been reached. */
  isConditional?: boolean;
}

/** What the tracer must know of the session whose SQL it reads. */
export interface SessionFacts {
  readonly catalog: Pick<SessionCatalog, "find" | "isIncomplete" | "assertComplete">;
  readonly server: Server;
  readonly mode: TextMode;
  readonly database: string;
  readonly charset: string;
  /** Set if the resource serves one database alone. */
  readonly only: { database: string; resource: string } | undefined;
  /** By `schema.table`. One hides a lasting table of its name, and the catalog does not show it. */
  readonly temporaryTables: Pick<ReadonlySet<string>, "has">;
  /** The tables that each `HANDLER` name may be open on. */
  readonly handlers: ReadonlyMap<string, readonly ObjectName[]>;
  /** Whether the server's list of warnings may quote protected data. */
  readonly hasTaintedWarnings: boolean;
  /** Whether it ran SQL that Gate could not read, which may have prepared statements or made tables. */
  readonly ranUnreadable: boolean;
  /** All that the name may hold. */
  preparedNamed(name: string): readonly Prepared[];
  /** The upstream's id for a connection that this user may end. Throws a refusal for any other. */
  killTarget(id: number): number;
}

/** One mention of a table, where a row filter would have to be written in. */
export interface TableReference {
  relation: Relation;
  row: Row;
  /** The whole item: name, partitions, alias and index hints. */
  span: Span;
  nameSpan: Span;
  alias: string;
  /** Where the text says `schema.` before `table.column`. */
  qualifiers: Span[];
  /** Set on a table that the statement changes. It is its condition, or the empty span where one would go. */
  condition?: Span;
  isOuterJoined?: boolean;
  /** A `*` stands for its columns. */
  isStarred?: boolean;
  /** Its query's locking clause, which would not reach into a derived table. */
  lock?: string;
  /** That clause, if it lists its tables after `OF`. */
  lockedIn?: LockList;
  fixed?: string | undefined;
  view?: { source: SqlText; references: TableReference[] };
}

export interface LockList {
  clause: Span;
  list: Span;
  tables: { span: Span; alias: string }[];
}

export interface MysqlPlace extends Place {
  cursor: Cursor;
  references: TableReference[];
  /** The schema of unqualified names. */
  database: string;
  /** Inside a routine, trigger or compound statement. */
  body?: Body | undefined;
  /** Under an `EXPLAIN` or `ANALYZE`. */
  isExplained?: boolean;
  /** The variables that end with the innermost block. */
  declared?: Set<string>;
  /** What `VALUES(column)` means. */
  inserted?: Row | undefined;
  /** Within a common table's definition: the scope around its `WITH`. */
  aroundWith?: Scope | undefined;
}

export interface Body {
  variables: VariableStore;
  /** Variables whose block has ended. An assignment to such a name changes a setting. */
  ended: Set<string>;
  cursors: Map<string, Row>;
  returned: Lineage[];
  /** The columns of a trigger's table. */
  trigger?: Row;
}

export class MysqlFindings extends Findings {
  /** Every result that the statement may return. */
  readonly outputs: Row[] = [];
  /** Its results go on until one that is a plain OK. */
  hasManyResults = false;
  /** Gate could not tell where it ends, so all further results are its own. */
  isOpenEnded = false;
  /** Where the current query's `INTO` sends its row. */
  into: ((row: Row) => void) | undefined;
  storedReferences: TableReference[] | undefined;
  /** The statement in a `PREPARE … FROM '…'`, whose filters go into the string. */
  embedded: { span: Span; source: SqlText; mode: TextMode; references: TableReference[] } | undefined;
  prepares: Prepared | undefined;
  /** What lines of its routines may prepare. */
  readonly mayPrepare: [string, Prepared][] = [];
  /** The server clears its warnings when such a statement begins. */
  opensTables = false;
  deallocates: string | undefined;
  localFile: string | undefined;
  changesRole = false;
  /** Its plan may print the query with the values of a row that a key fixes, even one that a condition then rejects. */
  printsQuery = false;
  /** The default database for the rest of the request. */
  database: string | undefined;
  readonly temporaryTables: string[] = [];
  readonly droppedTables: string[] = [];
  readonly handlers: [string, ObjectName][] = [];
  readonly edits: (Span & { text: string })[] = [];
}

/** The modules beside this one each read a part of MySQL's grammar with it, and trace it as they read. */
export class Trace extends Tracer<MysqlFindings, MysqlPlace> {
  /** What the request's own statements have made or changed, which the catalog does not show yet. */
  readonly created = {
    relations: new Map<string, Relation>(),
    routines: [] as Routine[],
    triggers: [] as (Trigger & { table: string })[],
    reshaped: new Set<string>(),
    prepared: new Map<string, Prepared[]>(),
    handlers: [] as [string, ObjectName][],
  };
  /** Stand-ins for tables that the catalog lacks. A loop settles only if each pass meets the same columns. */
  readonly unseenTables = new Map<string, Relation>();
  /** What the warnings of the request's earlier statements may quote. */
  warnings: Lineage = NOTHING;
  /** Matches text that a change of `sql_mode` or character set in this request may make the server read otherwise. */
  doubtfulText: RegExp | undefined;
  /** Set once a column has a name that the server may or may not take for another, as it may `é` for `e`. */
  hasLooseNames = false;
  #looked: Lookup<"relation">[] = [];

  constructor(
    readonly session: SessionFacts,
    cursor: Cursor,
  ) {
    const place = { cursor, source: cursor.source, span: { start: 0, end: 0 }, references: [], isRequest: true };
    super({ ...place, database: session.database }, () => new MysqlFindings());
  }

  get c(): Cursor {
    return this.place.cursor;
  }

  protected get namesKey(): string {
    const { relations, routines, triggers, reshaped } = this.created;
    return `${relations.size} ${routines.length} ${triggers.length} ${reshaped.size}`;
  }

  protected changesAnything(): void {
    this.changesSchema();
    this.findings.changesSession = true;
    this.findings.changesRole = true;
  }

  /** Whether the current statement's results are the request's own, with nothing around it that returns others. */
  get isOutermost(): boolean {
    return !this.place.body && this.calls.size === 0;
  }

  /** Whether a local variable of this name is in scope. */
  isVariable(name: string): boolean {
    const { body } = this.place;
    return body?.variables.read(name) !== undefined && !body.ended.has(name);
  }

  /** Folds the name that a query gives to a column, or by which it reads one. */
  columnName(written: string): string {
    this.hasLooseNames ||= foldsLoosely(written);
    return foldName(written);
  }

  changesSchema(): void {
    this.writes();
    this.findings.changesSchema = true;
  }

  /** Reads other text than the request's. */
  within<T>(source: SqlText, mode: TextMode, place: Partial<MysqlPlace>, work: () => T): T {
    this.step(10);
    return this.inside(source, { cursor: new Cursor(source, mode), inserted: undefined, ...place }, work);
  }

  /** Whether table names, aliases and schemas match in any letter case is the server's setting. */
  tableName(name: string): string {
    return this.session.server.foldsTableNames ? this.lowerCase(name) : name;
  }

  lowerCase(name: string): string {
    return lowerCase(name, this.session.server);
  }

  /** Only `information_schema` has no letter case on any server. */
  schemaName(written: string): string {
    return /^information_schema$/i.test(written) ? "information_schema" : this.tableName(written);
  }

  /** The object that `name` or `schema.name` means here. */
  objectNamed(names: readonly string[]): ObjectName {
    const schema = this.schemaNamed(names.at(-2) ?? this.place.database);
    const name = names.at(-1) ?? "";
    return { schema, name: schema === "information_schema" ? foldName(name) : this.tableName(name) };
  }

  schemaNamed(written: string): string {
    const schema = this.schemaName(written);
    const { only } = this.session;
    const isUsersOwn = this.place.database === this.session.database && !this.place.inView && !this.calls.size;
    if (only && isUsersOwn && schema !== "" && schema !== this.tableName(only.database) && !isSystemSchema(schema)) {
      throw new Refusal("denied", `resource "${only.resource}" serves only the database "${only.database}"`);
    }
    return schema;
  }

  /** More than one if the name is in doubt, and none if the server will not find it. */
  relations(name: ObjectName): Relation[] {
    const lookup = { kind: "relation", ...name } as const;
    const hidden = this.session.temporaryTables.has(idOf(name)) ? { ...name, uniqueKeys: [], triggers: [] } : undefined;
    const made = this.created.relations.get(idOf(name)) ?? hidden;
    this.#looked.push(lookup);
    return [...(made ? [made] : []), ...(name.schema ? this.find(lookup, !made) : [])];
  }

  routines(name: ObjectName, kind: string, expected = true): Routine[] {
    const named = { ...name, name: this.lowerCase(name.name) };
    // The server finds a routine whatever the accents of its name.
    const made = this.created.routines.filter((routine) => foldName(idOf(routine)) === foldName(idOf(named)));
    const found = name.schema ? this.find({ kind: "routine", ...named }, expected && made.length === 0) : [];
    return [...made, ...found].filter((routine) => routine.kind === kind);
  }

  /** With `expected`, an empty answer is believed only if it was fetched for this request. */
  find<Kind extends LookupKind>(lookup: Lookup<Kind>, expected = false): Answer<Kind>[number][] {
    const { catalog } = this.session;
    const answer = catalog.find(lookup);
    return (answer?.length === 0 && expected ? catalog.find(lookup, true) : answer) ?? [];
  }

  /** A column was not found, so the tables seen so far may have changed since they were read. */
  doubtRelations(): void {
    if (this.session.catalog.isIncomplete) return;
    for (const lookup of this.#looked.splice(0)) if (lookup.schema) this.session.catalog.find(lookup, true);
  }
}
