import {
  create,
  type DescField,
  type DescMessage,
  type DescMethod,
  fromJson,
  type JsonObject,
  type JsonValue,
  type Message,
  ScalarType,
} from "@bufbuild/protobuf";
import { FieldMaskSchema, StructSchema, TimestampSchema } from "@bufbuild/protobuf/wkt";
import { GateError } from "@gate/shared/errors";
import { Format } from "@gate/shared/gen/gate/v1/options_pb";
import { fieldRules, type HttpRoute, isJsonObject, nestedMessage } from "@gate/shared/rpc/rules";
import { fieldError } from "../api/field-error.ts";
import { parseTime, TIME_HINT } from "../api/times.ts";
import { checkJsonObject, checkKey, checkUnicode } from "../api/validate.ts";

const MAX_UINT32 = 2 ** 32 - 1;

export interface HttpParts {
  params: Record<string, unknown>;
  query: URLSearchParams;
  body: Uint8Array;
}

/**
 * An RPC's request from its JSON route. Types are checked here and not by protobuf's JSON reader, which is lenient
 * about them and quotes the value in its errors.
 */
export function readJsonRequest(method: DescMethod, route: HttpRoute, { params, query, body }: HttpParts): Message {
  const fromUrl = { ...readQuery(route, query), ...params } as JsonObject;
  if (!route.body) return fromJson(method.input, fromUrl);
  const paths: string[] = [];
  const fields = readObject(route.body, parseBody(body), "", paths);
  if (route.method === "POST") return fromJson(method.input, { ...fields, ...fromUrl });
  const request = fromJson(method.input, { ...fromUrl, changes: fields });
  return Object.assign(request, { updateMask: create(FieldMaskSchema, { paths }) });
}

function parseBody(body: Uint8Array): Record<string, unknown> {
  let json: unknown;
  try {
    json = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(body).trim() || "{}");
  } catch {
    throw new GateError("invalid_argument", "the body is not valid JSON in UTF-8");
  }
  if (!isJsonObject(json)) throw new GateError("invalid_argument", "the body must be a JSON object");
  return json;
}

function fieldNamed(fields: DescField[], name: string, prefix: string): DescField {
  const field = fields.find((candidate) => candidate.name === name);
  if (field) return field;
  const known = fields.filter((candidate) => !fieldRules(candidate).outputOnly).map((candidate) => candidate.name);
  throw fieldError(prefix + name.slice(0, 40), `is unknown; this takes ${known.join(", ") || "no query parameters"}`);
}

function readQuery(route: HttpRoute, query: URLSearchParams): JsonObject {
  const values: JsonObject = {};
  for (const [name, text] of query) {
    const field = fieldNamed(route.queryFields, name, "");
    if (name in values) throw fieldError(name, "must be given only once");
    if (field.scalar === ScalarType.BOOL && (text === "true" || text === "false")) {
      values[name] = text === "true";
      continue;
    }
    const isNumber = field.scalar === ScalarType.UINT32 && /^\d*$/.test(text);
    values[name] = readValue(field, isNumber ? Number(text) : text, name);
  }
  return values;
}

/** Adds to `paths` each field that was sent. Null is such a field too: it clears. */
function readObject(schema: DescMessage, json: Record<string, unknown>, prefix: string, paths: string[]): JsonObject {
  const values: JsonObject = {};
  for (const [name, value] of Object.entries(json)) {
    const field = fieldNamed(schema.fields, name, prefix);
    if (fieldRules(field).outputOnly) continue;
    const nested = nestedMessage(field);
    if (nested && isJsonObject(value)) {
      values[name] = readObject(nested, value, `${prefix}${name}.`, paths);
      continue;
    }
    if (name === "version" && value === null) continue;
    // An unset variable in a script must not make a token last for ever, or turn an active policy into a draft.
    const { defaultWord, format } = fieldRules(field);
    if (value === "" && (defaultWord || format === Format.DURATION)) {
      throw fieldError(prefix + name, "must not be empty: for the default, send null");
    }
    paths.push(prefix + name);
    if (value !== null) values[name] = readField(field, value, prefix + name);
  }
  return values;
}

function readField(field: DescField, value: unknown, path: string): JsonValue {
  if (field.fieldKind === "list") {
    if (!Array.isArray(value)) throw fieldError(path, "must be a list");
    const nested = nestedMessage(field);
    return value.map((item, index) =>
      nested && isJsonObject(item)
        ? readObject(nested, item, `${path}[${index}].`, [])
        : readValue(field, item, `${path}[${index}]`),
    );
  }
  if (field.fieldKind !== "map") return readValue(field, value, path);
  if (!isJsonObject(value)) throw fieldError(path, "must be an object");
  for (const [key, item] of Object.entries(value)) {
    checkKey(key, path);
    readValue(field, item, `${path}.${key}`);
  }
  return value as JsonObject;
}

function readValue(field: DescField, value: unknown, path: string): JsonValue {
  if (field.message === TimestampSchema) {
    const time = typeof value === "string" ? parseTime(value) : undefined;
    if (time) return time.toISOString();
    throw fieldError(path, `must be ${TIME_HINT}`);
  }
  if (field.message === StructSchema && isJsonObject(value)) {
    checkJsonObject(value, path, fieldRules(field).maxBytes);
    return value as JsonObject;
  }
  switch (field.scalar) {
    case ScalarType.STRING:
      if (typeof value !== "string") throw fieldError(path, "must be a string");
      checkUnicode(value, path);
      return value;
    case ScalarType.BOOL:
      if (typeof value === "boolean") return value;
      throw fieldError(path, "must be true or false");
    case ScalarType.UINT32:
      if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= MAX_UINT32) return value;
      throw fieldError(path, `must be a whole number, at most ${fieldRules(field).max || MAX_UINT32}`);
    case ScalarType.UINT64:
      // As a string too, since JSON's numbers are exact only up to 2^53.
      if (Number.isSafeInteger(value) ? Number(value) >= 0 : typeof value === "string" && /^\d{1,18}$/.test(value)) {
        return String(value);
      }
      throw fieldError(path, "must be a whole number of at most 18 digits");
    default:
      throw fieldError(path, "must be an object");
  }
}
