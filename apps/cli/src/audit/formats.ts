import { timestampDate } from "@bufbuild/protobuf/wkt";
import { toJsonReply } from "@gate/control/server/json-reply";
import { type AuditEvent, AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import { printable } from "@gate/shared/printable";
import { fieldRules } from "@gate/shared/rpc/rules";

const MAX_SHOWN_LENGTH = 500;

export interface Format {
  header: string;
  line(event: AuditEvent): string;
  /** Ends an export that broke off, so that no program reads it as a whole one. */
  cutOff: string;
}

const CUT_OFF = "THIS EXPORT IS INCOMPLETE";

export const jsonLines: Format = {
  header: "",
  // What `printable` writes is an escape in JSON too, so the values stay the same.
  line: (event) => `${printable(JSON.stringify(toJsonReply(AuditEventSchema, event)))}\n`,
  cutOff: `${CUT_OFF}\n`,
};

const COLUMNS = AuditEventSchema.fields.filter((field) => !fieldRules(field).secret).map(({ name }) => name);

function csvCell(value: unknown): string {
  if (typeof value === "number") return String(value);
  const text = typeof value === "string" ? value : JSON.stringify(value);
  // Spreadsheets skip white space before a formula, and some take the full-width signs for one too.
  const inert = /^([\t\r\n]|\s*[=+\-@＝＋－＠])/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** RFC 4180. */
export const csv: Format = {
  header: `${COLUMNS.join(",")}\r\n`,
  line(event) {
    const json = toJsonReply(AuditEventSchema, event);
    return `${COLUMNS.map((column) => csvCell(json[column])).join(",")}\r\n`;
  },
  // A quote that never closes.
  cutOff: `"${CUT_OFF}\r\n`,
};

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
