import type { HttpInput } from "./http-input.ts";
import type { SshInput } from "./ssh-input.ts";

/** What a policy sees as `input`. These names are public: add to them, and change none. */
export interface PolicyInput extends SessionFacts, RequestFacts {}

export interface SessionFacts {
  user: UserInput;
  resource: ResourceInput;
  client: ClientInput;
}

/** One of these is set, by the request's protocol. The `session` stage has none. */
export interface RequestFacts {
  query?: QueryInput;
  http?: HttpInput;
  ssh?: SshInput;
}

export interface UserInput {
  name: string;
  email: string;
  type: string;
  groups: readonly string[];
  attributes: Readonly<Record<string, unknown>>;
}

export interface ResourceInput {
  name: string;
  protocol: string;
  database: string;
  environment: string;
  labels: Readonly<Record<string, string>>;
}

export interface ClientInput {
  ip: string;
  application: string;
  tls: boolean;
}

export const QUERY_TYPES = [
  "select",
  "insert",
  "update",
  "delete",
  "merge",
  "copy",
  "create",
  "alter",
  "drop",
  "truncate",
  "grant",
  "revoke",
  "comment",
  "set",
  "show",
  "transaction",
  "call",
  "do",
  "explain",
  "prepare",
  "execute",
  "deallocate",
  "declare",
  "fetch",
  "close",
  "lock",
  "listen",
  "notify",
  "discard",
  "refresh",
  "maintenance",
  "unknown",
] as const;

export type QueryType = (typeof QUERY_TYPES)[number];

export interface QueryInput {
  text: string;
  type: QueryType;
  /** `schema.table`, with those under views. */
  tables: readonly string[];
  /** `schema.table.column`, with those behind `*`. */
  columns: readonly string[];
  functions: readonly string[];
  has_where: boolean;
  limit: number | null;
  read_only: boolean;
  /** Equal for statements that differ only in their constants. */
  fingerprint: string;
}
