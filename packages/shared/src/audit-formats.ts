import { csvText } from "./csv.ts";
import { type AuditEvent, AuditEventSchema } from "./gen/gate/v1/audit_pb.ts";
import { printable } from "./printable.ts";
import { toJsonReply } from "./rpc/json-reply.ts";
import { fieldRules } from "./rpc/rules.ts";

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
  return text && csvText(text);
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
