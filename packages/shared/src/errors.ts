/** Stable codes, named as gRPC names its statuses. */
export type ErrorCode =
  | "invalid_argument"
  | "unauthenticated"
  | "permission_denied"
  | "not_found"
  | "already_exists"
  | "aborted"
  | "failed_precondition"
  | "resource_exhausted"
  | "too_large"
  | "deadline_exceeded"
  | "unavailable"
  | "internal";

/** An error whose message is written for the user and holds no secret. Any other error is a fault in Gate. */
export class GateError extends Error {
  override readonly name = "GateError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  // Node reports a failed dial of several addresses as an AggregateError with no message of its own.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The code of a failed system call, such as `ENOENT`. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** What may be logged of a fault. Its message may quote a request, so only its kind and its place are. */
export function placeOf(error: unknown): { fault: string; stack: string[] } {
  const { name, stack = "" } = error instanceof Error ? error : { name: typeof error };
  return { fault: name, stack: stack.split("\n").filter((line) => /^\s+at /.test(line)) };
}
