import type { DescMethod } from "@bufbuild/protobuf";
import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { SignInService } from "@gate/shared/gen/gate/v1/sign_in_pb";
import { fieldError } from "../api/field-error.ts";

export const TEST_EVENT = "webhook.test";

/** `policy.updated` for `UpdatePolicy`, and so on. Undefined for the calls that announce themselves in more detail. */
export function typeOfAdminCall({ name }: DescMethod): string | undefined {
  if (/^(Create|Approve|Deny|Delete)AccessRequest$|^TestWebhook$/.test(name)) return undefined;
  const [, verb, noun] = /^(Create|Update|Delete)(?:My)?(\w+)$/.exec(name) ?? [];
  return noun ? `${noun.replace(/\B[A-Z]/g, "_$&")}.${verb}d`.toLowerCase() : "admin.action";
}

/** Undefined for what no webhook can ask for, such as a request that was allowed. */
export function typeOfAuditEvent({ kind, decision }: AuditEvent): string | undefined {
  if (kind === "session.start") return "session.started";
  if (kind === "session.end") return "session.ended";
  if (decision !== "block") return undefined;
  return { request: "request.blocked", auth: "login.refused", admin: "admin.refused" }[kind];
}

export const EVENT_TYPES: readonly string[] = [
  ...new Set([
    ...["created", "approved", "denied", "expired"].map((outcome) => `access_request.${outcome}`),
    ...["request.blocked", "login.refused", "session.started", "session.ended", "admin.refused", TEST_EVENT],
    ...[...ControlPlaneService.methods, ...SignInService.methods].flatMap((method) => typeOfAdminCall(method) ?? []),
  ]),
].sort();

/** Every entry of a webhook's `events` that takes in this type. */
export function patternsOf(type: string): string[] {
  return [type, type.replace(/\..*/, ".*"), "*"];
}

export function checkEvents(events: string[]): void {
  const known = new Set(EVENT_TYPES.flatMap(patternsOf));
  for (const [index, event] of events.entries()) {
    if (known.has(event)) continue;
    const related = EVENT_TYPES.filter((type) => type.split(".")[0] === event.split(".")[0]);
    const choices = (related.length > 0 ? related : EVENT_TYPES).join(", ");
    throw fieldError(`events[${index}]`, `must be "*", a prefix such as "access_request.*", or one of ${choices}`);
  }
}
