import type { z } from "zod";
import type { inputSchema } from "./input-schema.ts";

/** What a policy sees as `input`. */
export type PolicyInput = z.output<typeof inputSchema>;

export type SessionFacts = Pick<PolicyInput, "user" | "resource" | "client">;

/** One of these is set, by the request's protocol. The `session` stage has none. */
export type RequestFacts = Omit<PolicyInput, keyof SessionFacts>;

export type UserInput = PolicyInput["user"];
export type ResourceInput = PolicyInput["resource"];
export type ClientInput = PolicyInput["client"];
export type QueryInput = NonNullable<PolicyInput["query"]>;
export type RedisInput = NonNullable<PolicyInput["redis"]>;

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
