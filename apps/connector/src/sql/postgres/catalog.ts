import type { Inventory, ObjectName } from "../catalog.ts";

export { CatalogMiss, idOf, type ObjectName } from "../catalog.ts";

export interface CatalogColumn {
  name: string;
  isText: boolean;
  isPadded: boolean;
  /** A generated column's expression, or a default that calls a function outside `pg_catalog`. */
  expression?: string | null;
  generated?: boolean;
  /** Its domain's checks that call a function outside `pg_catalog`. They name the column `VALUE`. */
  checks?: string[] | null;
}

export interface Trigger {
  routine: number;
  /** `pg_trigger.tgtype`. */
  type: number;
  /** The table that it is on: this one, a descendant, or one that a foreign key's action changes. */
  table: ObjectName;
  /** Whether it is reached through a foreign key's action, which may be another kind of write than the statement's. */
  cascaded: boolean;
  transitionTables: (string | null)[];
}

export interface Relation extends ObjectName {
  /** Differs between any two definitions. */
  version: string;
  /** `pg_class.relkind`. */
  kind: string;
  /** Absent on one that the same request creates. */
  columns?: CatalogColumn[];
  /** A view's query. */
  definition?: string | null;
  ancestors: ObjectName[];
  /** `under` has the OIDs of the tables that one inherits from, at any distance. */
  descendants: (ObjectName & { oid: number; under: number[] })[];
  triggers: Trigger[];
  /** Its checks that call a function outside `pg_catalog`. */
  checks?: string[];
  /** The tables with a foreign key to it. */
  referencedBy?: (ObjectName & { cascadesDelete: boolean })[];
  /** `CREATE RULE` statements. */
  rules: string[];
  /** It has changed since the snapshot through which a repeatable-read transaction sees the catalog. */
  outdated?: boolean;
}

export interface Routine extends ObjectName {
  version: string;
  language: string;
  /** Comes with the server. */
  builtin: boolean;
  volatile: boolean;
  returnsSet?: boolean;
  /** The C function behind it, which gives a built-in away under any name. */
  symbol?: string | null;
  minArguments: number;
  /** Null if it is variadic. */
  maxArguments: number | null;
  /** The names of its result's columns: none for a scalar, and null where they depend on the call. */
  outputs: string[] | null;
  /** The `CREATE FUNCTION` statement, for one in SQL or PL/pgSQL. */
  definition?: string | null;
  /** The functions of a user's aggregate. */
  support: number[];
  /** It stands for those of its name, which are no longer the ones that a repeatable-read transaction sees. */
  outdated?: boolean;
}

/** The settings of a session that bear on what its text means. */
export interface Environment {
  /** The schemas that are searched, the implicit ones too, in order. The session's temporary one is `pg_temp`. */
  path: string[];
  /** Where an unqualified name is created. */
  creationSchema: string | null;
  /** The real name of the session's temporary schema, if it has one. */
  temporarySchema: string | null;
  user: string;
  /** Settings that change how a view's definition is printed. */
  printing: string;
}

/** For a lookup's `schema`. No real schema has an empty name. */
export const ANY_SCHEMA = "";
export const TEMP_SCHEMA = "pg_temp";

interface Answers {
  relation: Relation[];
  function: Routine[];
  /** The functions behind operators that users defined. */
  operator: Routine[];
  /** `name` is an OID. */
  routine: Routine[];
  /** Those that users defined. Only a domain has checks. */
  type: { checks: string[]; isRow: boolean }[];
  inventory: Inventory[];
}

export type LookupKind = keyof Answers;
export type Answer<Kind extends LookupKind = LookupKind> = Answers[Kind];

export interface Lookup<Kind extends LookupKind = LookupKind> extends ObjectName {
  kind: Kind;
}

/** The catalog as one session sees it. Nothing here waits: what is not at hand is noted, to be fetched. */
export interface Catalog {
  readonly serverEncoding: string;
  /** Throws `CatalogMiss` if it must be fetched. */
  environment(): Environment;
  /** Undefined if it must be fetched. With `current`, only an answer fetched for this very request will do. */
  find<Kind extends LookupKind>(lookup: Lookup<Kind>, current?: boolean): Answer<Kind> | undefined;
  /** Whether this request's answers came through a repeatable-read transaction's snapshot, and may lack new things. */
  readonly isFrozen: boolean;
  /** Throws `CatalogMiss` if any `find` came up short. */
  assertComplete(): void;
}

export function isSystemSchema(schema: string): boolean {
  return schema === "pg_catalog" || schema === "information_schema" || schema.startsWith("pg_toast");
}
