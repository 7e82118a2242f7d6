import { createHash, randomUUID } from "node:crypto";
import { create, type DescMessage, type JsonObject, type MessageInitShape, toJson } from "@bufbuild/protobuf";
import { timestampNow } from "@bufbuild/protobuf/wkt";
import { AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import { fieldRules, isJsonObject, nestedMessage } from "@gate/shared/rpc/rules";
import type { Call } from "../api/call.ts";
import { writeEvents } from "./write.ts";

/** What an admin's call was about, in the words that an auditor would search for. */
export interface Subject {
  label: string;
  resource?: string;
  reason?: string;
}

export function recordAdminCall(call: Call, { label, resource, reason }: Subject): Promise<void> {
  return record(call, {
    request: `${call.method.name} ${label} ${describeRequest(call)}`,
    decision: "allow",
    resource,
    reason,
  });
}

/** The request is left out: it has not been read, or not been checked for secrets in the wrong place. */
export function recordRefusal(call: Call, reason: string): Promise<void> {
  return record(call, { request: call.method.name, decision: "block", reason });
}

async function record(call: Call, details: MessageInitShape<typeof AuditEventSchema>): Promise<void> {
  const origin = { id: randomUUID(), time: timestampNow(), identity: call.principal.name, clientIp: call.clientIp };
  await writeEvents(call, [{ ...create(AuditEventSchema, details), ...origin, kind: "admin" }]);
}

function describeRequest({ method, request }: Call): string {
  const json = request ? toJson(method.input, request, { useProtoFieldName: true }) : {};
  return JSON.stringify(withoutSecrets(method.input, json as JsonObject));
}

function withoutSecrets(schema: DescMessage, json: JsonObject): JsonObject {
  const shown: JsonObject = {};
  for (const field of schema.fields) {
    const value = json[field.name];
    const rules = fieldRules(field);
    const nested = nestedMessage(field);
    if (value === undefined || rules.outputOnly) continue;
    if (rules.secret) shown[field.name] = "[hidden]";
    else if (rules.auditAsDigest)
      shown[field.name] = `sha256:${createHash("sha256").update(String(value)).digest("hex")}`;
    else shown[field.name] = nested && isJsonObject(value) ? withoutSecrets(nested, value as JsonObject) : value;
  }
  return shown;
}
