import type { ErrorCode } from "../errors.ts";

/** How each error code travels. The gRPC numbers are those of its status codes, which are fixed by its spec. */
export const STATUSES: Record<ErrorCode, { http: number; grpc: number }> = {
  invalid_argument: { http: 400, grpc: 3 },
  unauthenticated: { http: 401, grpc: 16 },
  permission_denied: { http: 403, grpc: 7 },
  not_found: { http: 404, grpc: 5 },
  already_exists: { http: 409, grpc: 6 },
  aborted: { http: 409, grpc: 10 },
  failed_precondition: { http: 409, grpc: 9 },
  too_large: { http: 413, grpc: 8 },
  resource_exhausted: { http: 429, grpc: 8 },
  internal: { http: 500, grpc: 13 },
  unavailable: { http: 503, grpc: 14 },
  deadline_exceeded: { http: 504, grpc: 4 },
};

export function isErrorCode(code: unknown): code is ErrorCode {
  return typeof code === "string" && Object.hasOwn(STATUSES, code);
}
