import { createHash, randomUUID } from "node:crypto";
import {
  create,
  type DescField,
  type DescMessage,
  type JsonObject,
  type JsonValue,
  type MessageInitShape,
  toJson,
} from "@bufbuild/protobuf";
import { timestampNow } from "@bufbuild/protobuf/wkt";
import { type AuditEvent, AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import { WebhookSchema } from "@gate/shared/gen/gate/v1/webhook_access_pb";
import { fieldRules, nestedMessage } from "@gate/shared/rpc/rules";
import type { Call } from "../api/call.ts";
import { typeOfAdminCall } from "../webhooks/event-types.ts";
import { recordEvents } from "./record.ts";

/** What an admin's call was about, in the words that an auditor would search for. */
export interface Subject {
  label: string;
  resource?: string;
  reason?: string;
  /** Set where the event belongs among those of a session. */
  sessionId?: string;
}

/** Secrets that a reply may hold, so that the protos cannot mark them as `secret`. */
const SHOWN_IN_REPLIES: DescField[] = [WebhookSchema.field.url, WebhookSchema.field.secret];

export function recordAdminCall(call: Call, { label, resource, reason, sessionId }: Subject): Promise<void> {
  const request = `${call.method.name} ${label} ${describeRequest(call)}`;
  return recordEvents(call, [eventOf(call, { request, decision: "allow", resource, reason, sessionId })], {
    typeOf: () => typeOfAdminCall(call.method),
    extra: { action: call.method.name, subject: label },
  });
}

/** The request is left out: it has not been read, or not been checked for secrets in the wrong place. */
export function recordRefusal(call: Call, reason: string): Promise<void> {
  return recordEvents(call, [eventOf(call, { request: call.method.name, decision: "block", reason })]);
}

function eventOf(call: Call, details: MessageInitShape<typeof AuditEventSchema>): AuditEvent {
  const origin = { id: randomUUID(), time: timestampNow(), identity: call.principal.name, clientIp: call.clientIp };
  return { ...create(AuditEventSchema, details), ...origin, kind: "admin" };
}

function describeRequest({ method, request }: Call): string {
  const json = request ? toJson(method.input, request, { useProtoFieldName: true }) : {};
  return JSON.stringify(withoutSecrets(method.input, json as JsonObject));
}

export function isSecret(field: DescField): boolean {
  return fieldRules(field).secret || SHOWN_IN_REPLIES.includes(field);
}

export function withoutSecrets(schema: DescMessage, json: JsonObject): JsonObject {
  const shown: JsonObject = {};
  for (const field of schema.fields) {
    const value = json[field.name];
    const rules = fieldRules(field);
    const nested = nestedMessage(field);
    if (value === undefined || rules.outputOnly) continue;
    if (isSecret(field)) shown[field.name] = "[hidden]";
    else if (rules.auditAsDigest) shown[field.name] = mapItems(field, value, digestOf);
    else if (nested) shown[field.name] = mapItems(field, value, (item) => withoutSecrets(nested, item as JsonObject));
    else shown[field.name] = value;
  }
  return shown;
}

/** Applies `show` to each value of a list or a map, or to a field's only one. */
function mapItems(field: DescField, value: JsonValue, show: (item: JsonValue) => JsonValue): JsonValue {
  if (field.fieldKind === "list") return (value as JsonValue[]).map(show);
  if (field.fieldKind !== "map") return show(value);
  return Object.fromEntries(Object.entries(value as JsonObject).map(([key, item]) => [key, show(item)]));
}

function digestOf(value: JsonValue): string {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return `sha256:${createHash("sha256").update(text).digest("hex")}`;
}
