import {
  ANY_SCHEMA,
  type Answer,
  type Catalog,
  idOf,
  type Lookup,
  type LookupKind,
  type ObjectName,
  type Relation,
  type Routine,
  TEMP_SCHEMA,
} from "./catalog.ts";
import type { QualifiedName } from "./nodes.ts";

/** The schemas in which an unqualified name is looked for. */
export type SearchPath = "session" | "unknown" | readonly string[];

/**
 * Resolves names as the server will when a statement runs. The catalog shows the moment before the request, so what
 * the request's own statements change is kept here. Changes only ever add candidates: a name that may mean two
 * things is traced as both.
 */
export class Names {
  path: SearchPath = "session";
  /** Grows with each change, so that a trace can tell whether to go round again. */
  changes = 0;
  /** Whether the outcome rests on a name that was not found, and so must not be remembered. */
  sawUnknown = false;
  #afterDdl = false;
  readonly #createdRelations = new Map<string, Relation>();
  readonly #createdRoutines = new Map<string, Routine>();
  readonly #createdTypes = new Set<string>();
  readonly #reshaped = new Set<string>();
  readonly #relationLookups: Lookup<"relation">[] = [];
  #incomplete = false;

  constructor(readonly catalog: Catalog) {}

  /** With `shadowed`, also those further down the path, which a plan cached earlier may still be using. */
  relations({ schema, name }: QualifiedName, shadowed: boolean): Relation[] {
    const schemas = this.#schemas(schema);
    const lookups = schemas.map((one): Lookup<"relation"> => ({ kind: "relation", schema: one, name }));
    this.#relationLookups.push(...lookups);
    const created = createdIn(this.#createdRelations, schemas, name);
    const found = this.#findAll(lookups, created.length === 0);
    // A table that the request makes anew, or only if it is missing, has no rows that the known one lacks.
    const isNew = (one: Relation) =>
      one.kind === "v" || one.columns || !found.some((known) => idOf(known) === idOf(one));
    const takesAll = shadowed || this.#afterDdl || schemas[0] === ANY_SCHEMA;
    return [...created.filter(isNew), ...(takesAll ? found : found.slice(0, 1))];
  }

  /** The tables and composite types that a type's name may mean. */
  types({ schema, name }: QualifiedName): Relation[] {
    const lookups = this.#schemas(schema).map((one): Lookup<"relation"> => ({ kind: "relation", schema: one, name }));
    return this.#afterDdl ? [] : this.#findAll(lookups, false);
  }

  /** Every overload, since Gate does not infer types. Unless `expected`, finding none is nothing unusual. */
  routines(kind: "function" | "operator", { schema, name }: QualifiedName, expected: boolean): Routine[] {
    // The server never looks in the temporary schema for an unqualified function.
    const schemas = this.#schemas(schema).filter((one) => schema !== undefined || one !== TEMP_SCHEMA);
    const created = kind === "function" ? createdIn(this.#createdRoutines, schemas, name) : [];
    const lookups = schemas.map((one) => ({ kind, schema: one, name }));
    return [...created, ...this.#findAll(lookups, expected && created.length === 0)];
  }

  /** The checks that a cast to this type runs, of those that call a user's function. */
  domainChecks(type: QualifiedName): string[] {
    return this.#userTypes(type).flatMap(({ checks }) => checks);
  }

  /** Whether `name(x)` may be a cast to a user's type. The server prefers that to a function that fits only loosely. */
  mayBeCast(name: QualifiedName): boolean {
    if (name.schema === "pg_catalog") return false;
    return this.#createdTypes.has(name.name) || this.#userTypes(name).some(({ isRow }) => !isRow);
  }

  #userTypes({ schema, name }: QualifiedName): Answer<"type"> {
    const lookups = this.#schemas(schema).flatMap((one) =>
      one === "pg_catalog" ? [] : [{ kind: "type" as const, schema: one, name }],
    );
    return this.#findAll(lookups, false);
  }

  /** Whether a user's type may come before the server's of this name. The temporary schema does, by default. */
  hidesBuiltinType(name: string): boolean {
    const schemas = this.#schemas(undefined);
    const earlier = schemas.includes("pg_catalog") ? schemas.slice(0, schemas.indexOf("pg_catalog")) : schemas;
    const lookups = earlier.map((schema) => ({ kind: "type" as const, schema, name }));
    if (this.#createdTypes.has(name) || createdIn(this.#createdRelations, earlier, name).length > 0) return true;
    return this.#findAll(lookups, false).length > 0;
  }

  routineByOid(oid: number): Routine | undefined {
    return this.#findAll([{ kind: "routine", schema: "", name: String(oid) }], true)[0];
  }

  inventory(): Answer<"inventory">[number] {
    return this.#findAll([{ kind: "inventory", schema: "", name: "" }], false)[0] ?? { tables: [], functions: [] };
  }

  /** A column was not found, so the tables seen so far may have changed since they were read. */
  doubtRelations(): void {
    this.sawUnknown = true;
    if (!this.#incomplete) for (const lookup of this.#relationLookups.splice(0)) this.catalog.find(lookup, true);
  }

  /** Where an object of this name would be created. */
  nameFor({ schema, name }: QualifiedName, temporary = false): ObjectName {
    if (temporary) return { schema: TEMP_SCHEMA, name };
    if (schema !== undefined) return { schema: this.#canonical(schema), name };
    const first = typeof this.path === "string" ? undefined : this.path.find((one) => !one.startsWith("pg_"));
    return { schema: first ?? this.catalog.environment().creationSchema ?? "public", name };
  }

  /** Where a table that was not found may be all the same: made by this request, or never looked up. */
  placesFor(name: QualifiedName): ObjectName[] {
    const schemas = this.#schemas(name.schema).filter((one) => one !== ANY_SCHEMA && !one.startsWith("pg_"));
    return [this.nameFor(name), ...schemas.map((schema) => ({ schema, name: name.name }))];
  }

  isReshaped(relation: Relation): boolean {
    return [relation, ...relation.ancestors].some((one) => this.#reshaped.has(idOf(one)));
  }

  noteDdl(): void {
    if (!this.#afterDdl) this.changes++;
    this.#afterDdl = true;
  }

  noteReshaped(relation: Relation): void {
    this.#add(this.#reshaped, () => this.#reshaped.add(idOf(relation)));
  }

  noteRelation(relation: Relation): void {
    this.#add(this.#createdRelations, () => this.#createdRelations.set(relation.version, relation));
  }

  noteType(name: string): void {
    this.#add(this.#createdTypes, () => this.#createdTypes.add(name));
  }

  noteRoutine(routine: Routine): void {
    this.#add(this.#createdRoutines, () => this.#createdRoutines.set(routine.version, routine));
  }

  changePath(path: SearchPath): void {
    if (JSON.stringify(path) !== JSON.stringify(this.path)) this.changes++;
    this.path = path;
  }

  /** The path that `SET search_path` gives, with the schemas that the server adds in front. */
  pathOf(listed: readonly string[]): SearchPath {
    if (listed.includes("$user") && this.path === "unknown") return "unknown";
    const schemas = listed.map((one) => (one === "$user" ? this.catalog.environment().user : this.#canonical(one)));
    return [...[TEMP_SCHEMA, "pg_catalog"].filter((one) => !schemas.includes(one)), ...schemas.filter(Boolean)];
  }

  /** A change of path made inside outlasts it. */
  within<T>(path: SearchPath, work: () => T): T {
    const outer = this.path;
    this.path = path;
    const result = work();
    if (this.path === path) this.path = outer;
    return result;
  }

  #add(collection: { size: number }, add: () => void): void {
    const before = collection.size;
    add();
    this.changes += collection.size - before;
  }

  #schemas(schema: string | undefined): readonly string[] {
    if (schema !== undefined) return [this.#canonical(schema)];
    if (this.path === "unknown") return [ANY_SCHEMA];
    if (this.path !== "session") return this.path;
    const { path } = this.catalog.environment();
    return this.#afterDdl && !path.includes(TEMP_SCHEMA) ? [TEMP_SCHEMA, ...path] : path;
  }

  #canonical(schema: string): string {
    return schema.startsWith("pg_temp_") && schema === this.catalog.environment().temporarySchema
      ? TEMP_SCHEMA
      : schema;
  }

  /** With `expected`, an empty answer is believed only if it was fetched for this request. */
  #findAll<Kind extends LookupKind>(lookups: readonly Lookup<Kind>[], expected: boolean): Answer<Kind>[number][] {
    const ask = (current: boolean) =>
      lookups.flatMap((lookup): Answer<Kind>[number][] => {
        const answer = this.catalog.find(lookup, current);
        if (!answer) this.#incomplete = true;
        return answer ?? [];
      });
    const found = ask(false);
    if (found.length > 0 || !expected) return found;
    this.sawUnknown = true;
    return ask(true);
  }
}

function createdIn<T extends ObjectName>(
  created: ReadonlyMap<string, T>,
  schemas: readonly string[],
  name: string,
): T[] {
  if (created.size === 0) return [];
  // What was created under an unknown path is in an unknown schema.
  const isVisible = ({ schema }: T) => schemas[0] === ANY_SCHEMA || schema === ANY_SCHEMA || schemas.includes(schema);
  return [...created.values()].filter((object) => object.name === name && isVisible(object));
}
