import { timestampDate } from "@bufbuild/protobuf/wkt";
import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { printable } from "@gate/shared/printable";

const MAX_SHOWN_LENGTH = 500;

/** One line, for a person. */
export function summaryLine(event: AuditEvent): string {
  const { time, kind, decision, identity, resource, request, reason, error } = event;
  const brief = (text: string) => {
    const flat = text.replace(/\s+/g, " ");
    return flat.length > MAX_SHOWN_LENGTH ? `${flat.slice(0, MAX_SHOWN_LENGTH - 1)}…` : flat;
  };
  const who = resource ? `${identity}@${resource}` : identity;
  const remarks = [reason, error].filter(Boolean).map((remark) => `(${brief(remark)})`);
  const parts = [time && timestampDate(time).toISOString(), kind.padEnd(13), decision.padEnd(7), who, brief(request)];
  return `${printable([...parts, ...remarks].filter(Boolean).join("  "))}\n`;
}
