import { create, type DescField, type DescMessage, type DescMethod, getOption } from "@bufbuild/protobuf";
import { type FieldRules, FieldRulesSchema, field, type RpcRules, rpc } from "../gen/gate/v1/options_pb.ts";

const HTTP_METHODS = ["GET", "POST", "PATCH", "DELETE"] as const;

export const API_PREFIX = "/api/v1";
export const JSON_LINES = "application/x-ndjson";

/** Where an RPC's request fields travel in its JSON route. */
export interface HttpRoute {
  method: (typeof HTTP_METHODS)[number];
  /** Below `API_PREFIX`, with `{field}` placeholders. */
  path: string;
  pathFields: DescField[];
  queryFields: DescField[];
  /** The request itself for a POST, its `changes` for a PATCH. */
  body?: DescMessage;
  /** Empty unless the reply is a file. */
  mediaType: string;
}

// An option is decoded anew on each read, and requests read them often.
const rulesByField = new WeakMap<DescField, FieldRules>();
const rulesByMethod = new WeakMap<DescMethod, RpcRules>();

export function fieldRules(descriptor: DescField): FieldRules {
  let rules = rulesByField.get(descriptor);
  if (!rules) {
    rules = create(FieldRulesSchema, getOption(descriptor, field));
    rulesByField.set(descriptor, rules);
  }
  return rules;
}

export function rpcRules(method: DescMethod): RpcRules {
  const rules = rulesByMethod.get(method) ?? getOption(method, rpc);
  rulesByMethod.set(method, rules);
  return rules;
}

export function httpRoute(rpcMethod: DescMethod): HttpRoute {
  const [verb, path] = rpcRules(rpcMethod).http.split(" ");
  const method = HTTP_METHODS.find((known) => known === verb);
  if (!method || !path) throw new Error(`${rpcMethod.name} declares no HTTP route`);
  const { input } = rpcMethod;
  const pathFields = input.fields.filter(({ name }) => path.includes(`{${name}}`));
  const body = { GET: undefined, DELETE: undefined, POST: input, PATCH: input.field.changes?.message }[method];
  const queryFields = body ? [] : input.fields.filter((candidate) => !pathFields.includes(candidate));
  return { method, path, pathFields, queryFields, body, mediaType: rpcRules(rpcMethod).mediaType };
}

/** The field's message, if it is one of Gate's own. Well-known types, such as times, count as single values. */
export function nestedMessage(descriptor: DescField): DescMessage | undefined {
  return descriptor.message?.typeName.startsWith("google.protobuf.") ? undefined : descriptor.message;
}

export function isJsonObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
