import { z } from "zod";
import { QUERY_TYPES } from "./input.ts";

// The one description of `input`: its TypeScript types, the JSON Schema that policies are checked against and the
// tables in docs/policies.md all come from here. The names are public: add to them, and change none.

const text = (description: string) => z.string().describe(description);
const flag = (description: string) => z.boolean().describe(description);
const texts = (description: string) => z.array(z.string()).readonly().describe(description);
const textMap = (description: string) => z.record(z.string(), z.string()).readonly().describe(description);
/** Words that control validates, and that reach a connector as plain text. */
const word = (words: string[]) => z.string().meta({ enum: words });

const LOWER_CASE = /^[^A-Z]*$/;
const UPPER_CASE = /^[^a-z]*$/;

const user = z.object({
  name: text("the identity's name; in passthrough, the upstream's user name"),
  email: text("empty if there is none"),
  type: word(["human", "machine"]),
  groups: texts("the names of its groups; none in passthrough"),
  attributes: z.record(z.string(), z.unknown()).readonly().describe("the identity's attributes, any JSON"),
});

const resource = z.object({
  name: text("the resource's name"),
  protocol: word(["postgres", "mysql", "ssh", "http", "redis"]),
  database: text("the session's database, or empty"),
  environment: text("as set on the resource"),
  labels: textMap("as set on the resource"),
});

const client = z.object({
  ip: text("the client's address"),
  application: text("the client's own claim, such as `psql` or a `User-Agent`"),
  tls: flag("whether it connected with TLS"),
});

const query = z.object({
  text: text("the statement, without its semicolon"),
  type: z.enum(QUERY_TYPES),
  tables: texts(
    "`schema.table`, with those under views and inside routines and triggers; in MySQL the schema is the database",
  ),
  columns: texts("`schema.table.column` of what it reads or sets, with those behind `*` and under views"),
  functions: texts("the names of those that it calls, without their schema"),
  has_where: flag("whether it has a `WHERE` of its own"),
  limit: z.number().nullable().describe("its `LIMIT` if that is a constant, else `null`"),
  read_only: flag("whether a `read` grant allows it"),
  fingerprint: text("equal for statements that differ only in their constants"),
});

const http = z.object({
  method: text("in upper case").regex(UPPER_CASE),
  path: text("decoded and normalised, without the resource's base path"),
  query: textMap("each parameter, decoded; a repeated one is judged with its first value and again with its last"),
  query_values: z
    .record(z.string(), z.array(z.string()).readonly())
    .readonly()
    .describe("every value of each parameter, in order"),
  headers: z
    .record(z.string().regex(LOWER_CASE), z.string())
    .readonly()
    .describe("by lower-case name, with repeats joined by `, `; none that carries a credential"),
  websocket: flag("true for a handshake"),
  status: z.number().describe("the upstream's, in `post_request`").optional(),
});

const ssh = z.object({
  type: z.enum(["shell", "exec", "sftp", "forward", "agent"]),
  command: text("empty for a shell, so that a list of allowed commands refuses shells too").optional(),
  terminal: flag("whether a shell or a command has a terminal").optional(),
  env: textMap("the variables that the client asked to set for a shell or a command").optional(),
  operation: z
    .enum(["read", "write", "list", "stat", "remove", "rename", "mkdir", "link", "setstat", "connect", "listen"])
    .describe("the last two are a forward's, the others SFTP's")
    .optional(),
  path: text("absolute and normalised: an SFTP operation's file, or a forward's Unix socket").optional(),
  host: text("a forward's, in lower case").optional(),
  port: z.number().describe("a forward's").optional(),
});

const redis = z.object({
  command: text("in lower case").regex(LOWER_CASE),
  subcommand: text("in lower case, such as the `get` of `CONFIG GET`; else empty").regex(LOWER_CASE),
  keys: texts("the keys that it names"),
  any_key: flag("whether it may also reach keys that it does not name, as a script or `FLUSHDB` does"),
  script: text("the SHA-1 of the script that it runs, or the function's name, in lower case; else empty").regex(
    LOWER_CASE,
  ),
  read_only: flag("whether a `read` grant allows it"),
});

export const inputSchema = z.object({
  user,
  resource,
  client,
  query: query.optional(),
  http: http.optional(),
  ssh: ssh.optional(),
  redis: redis.optional(),
});

/** The keywords that the schema uses. */
export interface JsonSchema {
  type?: string | string[];
  description?: string;
  enum?: string[];
  pattern?: string;
  properties?: Record<string, JsonSchema>;
  propertyNames?: JsonSchema;
  additionalProperties?: JsonSchema | boolean;
  items?: JsonSchema;
  anyOf?: JsonSchema[];
}

export function inputJsonSchema(): JsonSchema {
  return z.toJSONSchema(inputSchema, { target: "draft-7" }) as JsonSchema;
}
