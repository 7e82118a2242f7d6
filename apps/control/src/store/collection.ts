import { TOKEN_PREFIXES } from "@gate/shared/crypto/tokens";
import { GateError } from "@gate/shared/errors";
import { and, eq, gt, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { isAnyOf, isUuid } from "./ids.ts";
import { decodePageToken, encodePageToken, fittingPageSize, type PageRequest, pageSizeOf, rowBytes } from "./paging.ts";
import type { Db } from "./store.ts";
import { sqlStateOf, UNIQUE_VIOLATION } from "./store-errors.ts";

/** A connection or a transaction, and the one organization that its queries may touch. */
export interface Scope {
  db: Db;
  organizationId: string;
}

type Columns = { id: PgColumn; organizationId?: PgColumn; version?: PgColumn; name?: PgColumn; position?: PgColumn };
type Row<Table extends PgTable> = Table["$inferSelect"];
type Values<Table extends PgTable> = Omit<Table["$inferInsert"], "organizationId">;

/** The queries that every kind of object needs, each confined to one organization. */
export class Collection<Table extends PgTable & Columns> {
  /** Drizzle cannot infer a query's types from a generic table, so queries use this and their rows are cast. */
  readonly #table: PgTable & Columns;

  constructor(
    readonly noun: string,
    table: Table,
  ) {
    this.#table = table;
  }

  async all(scope: Scope, filter?: SQL): Promise<Row<Table>[]> {
    return await this.#select(scope, filter);
  }

  async page(scope: Scope, request: PageRequest, filter?: SQL): Promise<{ rows: Row<Table>[]; nextPageToken: string }> {
    const [key, shape] = this.#table.name ? (["name", /^[^\0]+$/] as const) : (["position", /^\d{1,18}$/] as const);
    const after = decodePageToken(this.noun, request, shape);
    const { name } = this.#table;
    const isNamed = name && request.q ? sql`strpos(lower(${name}), lower(${request.q})) > 0` : undefined;
    const remaining = and(filter, isNamed, after ? gt(this.#order, after) : undefined);
    // Sizes come first, so that a page of very large rows is never read whole.
    const sizes = await scope.db
      .select({ bytes: rowBytes(this.#table) })
      .from(this.#table)
      .where(this.#within(scope, remaining))
      .orderBy(this.#order)
      .limit(pageSizeOf(request));
    const size = fittingPageSize(request, sizes);
    const rows = await this.#select(scope, remaining).limit(size + 1);
    const last = rows.length > size ? rows[size - 1] : undefined;
    return { rows: rows.slice(0, size), nextPageToken: last ? encodePageToken(this.noun, String(last[key])) : "" };
  }

  /** By name or id. */
  async find(scope: Scope, ref: string, filter?: SQL): Promise<Row<Table> | undefined> {
    const { id, name } = this.#table;
    const matches = isUuid(ref) ? eq(id, ref) : name && eq(name, ref);
    return matches && (await this.#select(scope, and(matches, filter)))[0];
  }

  async get(scope: Scope, ref: string, filter?: SQL): Promise<Row<Table>> {
    const row = await this.find(scope, ref, filter);
    if (!row) throw this.notFound(ref);
    return row;
  }

  notFound(ref: string): GateError {
    return new GateError("not_found", this.#missing(ref));
  }

  /** The id of the object that a request's `field` refers to. */
  async resolve(scope: Scope, ref: string, field: string): Promise<string> {
    const row = await this.find(scope, ref);
    if (!row) throw new GateError("invalid_argument", `${field}: ${this.#missing(ref)}`);
    return String(row.id);
  }

  /** The names of the objects that a request's `field` refers to, sorted and once each. */
  async namesOf(scope: Scope, refs: readonly string[], field: string): Promise<string[]> {
    const ids = [];
    for (const ref of refs) ids.push(await this.resolve(scope, ref, field));
    return ids.length > 0 ? [...(await this.namesById(scope, ids)).values()].sort() : [];
  }

  async namesById(scope: Scope, ids: (string | null)[]): Promise<Map<string | null, string>> {
    const { id, name = id } = this.#table;
    const wanted = [...new Set(ids)].filter((candidate) => candidate !== null);
    const rows = await scope.db
      .select({ id, name })
      .from(this.#table)
      .where(this.#within(scope, isAnyOf(id, wanted)));
    return new Map(rows.map((row) => [String(row.id), String(row.name)]));
  }

  insert({ db, organizationId }: Scope, values: Values<Table>): Promise<Row<Table>> {
    return this.#written(
      db
        .insert(this.#table)
        .values({ ...values, organizationId })
        .returning(),
      values,
    );
  }

  update(scope: Scope, id: string, values: Partial<Values<Table>>): Promise<Row<Table>> {
    const changes = { ...values, version: sql`${this.#table.version} + 1`, updatedAt: sql`now()` };
    const query = scope.db
      .update(this.#table)
      .set(changes)
      .where(this.#within(scope, eq(this.#table.id, id)));
    return this.#written(query.returning(), values);
  }

  /** Returns the row as it was. */
  async delete(scope: Scope, ref: string, filter?: SQL): Promise<Row<Table>> {
    const row = await this.get(scope, ref, filter);
    await scope.db.delete(this.#table).where(eq(this.#table.id, row.id));
    return row;
  }

  get #order(): PgColumn {
    return this.#table.name ?? this.#table.position ?? this.#table.id;
  }

  #within(scope: Scope, filter?: SQL): SQL | undefined {
    const { organizationId } = this.#table;
    return and(organizationId && eq(organizationId, scope.organizationId), filter);
  }

  #select(scope: Scope, filter?: SQL) {
    return scope.db.select().from(this.#table).where(this.#within(scope, filter)).orderBy(this.#order);
  }

  #missing(ref: string): string {
    // People paste a token where its id belongs.
    const isSecret = Object.values(TOKEN_PREFIXES).some((prefix) => ref.startsWith(prefix));
    return isSecret
      ? `there is no such ${this.noun}: give its id, not its secret`
      : `there is no ${this.noun} "${ref}"`;
  }

  async #written(query: Promise<unknown[]>, values: object): Promise<Row<Table>> {
    try {
      return (await query)[0] as Row<Table>;
    } catch (error) {
      if (sqlStateOf(error) !== UNIQUE_VIOLATION || !("name" in values)) throw error;
      throw new GateError("already_exists", `name: another ${this.noun} is named "${values.name}", letter case aside`);
    }
  }
}
