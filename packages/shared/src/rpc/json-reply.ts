import {
  type DescMessage,
  type JsonObject,
  type JsonValue,
  type Message,
  ScalarType,
  toJson,
} from "@bufbuild/protobuf";
import { fieldRules, nestedMessage } from "./rules.ts";

/** A reply as the JSON API shows it: every field present but a oneof's others, none secret, and counts as numbers while they are exact. */
export function toJsonReply(schema: DescMessage, message: Message): JsonObject {
  return adjust(schema, toJson(schema, message, { useProtoFieldName: true, alwaysEmitImplicit: true }));
}

function adjust(schema: DescMessage, json: JsonValue): JsonObject {
  const reply: JsonObject = {};
  for (const field of schema.fields) {
    if (fieldRules(field).secret) continue;
    const value = (json as JsonObject)[field.name];
    const nested = nestedMessage(field);
    if (value === undefined) {
      if (field.message && !field.oneof) reply[field.name] = null;
    } else if (nested) {
      reply[field.name] = Array.isArray(value) ? value.map((item) => adjust(nested, item)) : adjust(nested, value);
    } else {
      const isExactCount = field.scalar === ScalarType.UINT64 && Number.isSafeInteger(Number(value));
      reply[field.name] = isExactCount ? Number(value) : value;
    }
  }
  return reply;
}
