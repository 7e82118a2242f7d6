import { STATUS_CODES } from "node:http";
import type { ErrorCode } from "@gate/shared/errors";
import { Refusal, type RefusalKind } from "../../session/refusal.ts";

/** A refusal for which HTTP has a more exact status than its kind's. */
export class StatusRefusal extends Refusal {
  constructor(
    kind: RefusalKind,
    readonly status: number,
    reason: string,
  ) {
    super(kind, reason);
  }
}

const REPLIES: Record<RefusalKind, [status: number, code: ErrorCode]> = {
  denied: [403, "permission_denied"],
  unauthenticated: [401, "unauthenticated"],
  unknown_resource: [404, "not_found"],
  unavailable: [503, "unavailable"],
  unreachable: [502, "unavailable"],
  shutdown: [503, "unavailable"],
  cancelled: [409, "failed_precondition"],
  unsupported: [501, "failed_precondition"],
  needs_tls: [400, "failed_precondition"],
  busy: [503, "resource_exhausted"],
  limit: [413, "too_large"],
  malformed: [400, "invalid_argument"],
  internal: [500, "internal"],
};

export function malformed(reason: string): Refusal {
  return new Refusal("malformed", reason);
}

export function statusOf(refusal: Refusal): number {
  return refusal instanceof StatusRefusal ? refusal.status : REPLIES[refusal.kind][0];
}

export function errorReply(refusal: Refusal): { status: number; headers: string[]; body: Buffer } {
  const status = statusOf(refusal);
  const code: ErrorCode = status === 408 || status === 504 ? "deadline_exceeded" : REPLIES[refusal.kind][1];
  const body = Buffer.from(`${JSON.stringify({ error: { code, message: refusal.message } })}\n`);
  const headers = ["Content-Type", "application/json", "Content-Length", String(body.length)];
  headers.push("Cache-Control", "no-store", "X-Content-Type-Options", "nosniff");
  // Basic is what makes a browser ask for the token.
  if (status === 401) {
    headers.push("WWW-Authenticate", 'Bearer realm="Gate"', "WWW-Authenticate", 'Basic realm="Gate", charset="UTF-8"');
  }
  return { status, headers, body };
}

/** A response's head, for a socket that Node's server does not write to. */
export function rawHead(status: number, headers: readonly string[]): Buffer {
  const lines = headers.map((part, index) => (index % 2 === 0 ? `${part}: ` : `${part}\r\n`));
  return Buffer.from(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join("")}\r\n`, "latin1");
}

export function rawErrorReply(refusal: Refusal): Buffer {
  const { status, headers, body } = errorReply(refusal);
  return Buffer.concat([rawHead(status, [...headers, "Connection", "close"]), body]);
}
