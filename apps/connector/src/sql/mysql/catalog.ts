import type { Inventory, ObjectName } from "../catalog.ts";

export interface CatalogColumn {
  name: string;
  isText: boolean;
  /** A number or a time, which no comparison quotes in a warning. */
  isQuiet: boolean;
  /** Left out of `*`. */
  isInvisible: boolean;
  /** Of a generated column. */
  expression: string;
}

/** Stored SQL, with the `sql_mode` under which it was written. Empty if the account may not see it. */
export interface Body {
  text: string;
  sqlMode: string;
}

export interface Trigger extends Body {
  name: string;
  /** `insert`, `update` or `delete`. */
  event: string;
}

export interface Relation extends ObjectName {
  /** Absent where Gate cannot see them: on a temporary table, or one that the same request makes. */
  columns?: CatalogColumn[] | undefined;
  view?: (Body & { columnNames?: string[] }) | undefined;
  uniqueKeys: { name: string; columns: string[] }[];
  triggers: Trigger[];
}

export interface Routine extends ObjectName, Body {
  /** `function` or `procedure`. */
  kind: string;
  parameters: { name: string; isOutput: boolean }[];
}

interface Answers {
  relation: Relation[];
  routine: Routine[];
  /** The names of a schema's tables. */
  tables: string[];
  inventory: Inventory[];
}

export type LookupKind = keyof Answers;
export type Answer<Kind extends LookupKind = LookupKind> = Answers[Kind];

export interface Lookup<Kind extends LookupKind = LookupKind> extends ObjectName {
  kind: Kind;
}

/** Runs one of Gate's own queries. Each byte of a value is a character, and null is NULL. */
export type RunQuery = (sql: string) => Promise<(string | null)[][]>;
