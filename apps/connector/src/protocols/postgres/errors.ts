import { Refusal, type RefusalKind } from "../../session/refusal.ts";
import { SqlSyntaxError } from "../../sql/judge-sql.ts";
import { Backend, type ErrorFields, errorMessage } from "./wire/backend.ts";

const SQLSTATES: Record<RefusalKind, string> = {
  denied: "42501",
  unauthenticated: "28P01",
  unknown_resource: "3D000",
  unavailable: "57P03",
  unreachable: "08006",
  shutdown: "57P01",
  cancelled: "57014",
  unsupported: "0A000",
  needs_tls: "28000",
  busy: "53300",
  limit: "54000",
  malformed: "08P01",
  internal: "XX000",
};

/** A refusal for which Postgres has a more exact code than its kind's. */
export class CodedRefusal extends Refusal {
  constructor(
    kind: RefusalKind,
    readonly sqlstate: string,
    reason: string,
    /** The server's function that would have raised it. */
    readonly routine?: string,
  ) {
    super(kind, reason);
  }
}

export function fieldsOf(refusal: Refusal, severity: "ERROR" | "FATAL"): ErrorFields {
  const fields = { S: severity, V: severity, C: SQLSTATES[refusal.kind], M: refusal.message };
  if (refusal instanceof CodedRefusal)
    return { ...fields, C: refusal.sqlstate, ...(refusal.routine && { R: refusal.routine }) };
  if (refusal instanceof SqlSyntaxError) return { ...fields, C: "42601", P: String(refusal.position) };
  return fields;
}

export function fatal(refusal: Refusal, encode?: (text: string) => Buffer): Buffer {
  return errorMessage(Backend.ErrorResponse, fieldsOf(refusal, "FATAL"), encode);
}
