import { placeOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";

/** Each protocol has its own error code for each of these. */
export type RefusalKind =
  | "denied"
  | "unauthenticated"
  | "unknown_resource"
  | "unavailable"
  | "unreachable"
  | "shutdown"
  | "cancelled"
  | "unsupported"
  | "needs_tls"
  | "busy"
  | "limit"
  | "malformed"
  | "internal";

/** Gate's "no" to a login or a request. The message goes to the client and into the audit log. */
export class Refusal extends Error {
  override readonly name = "Refusal";

  constructor(
    readonly kind: RefusalKind,
    reason: string,
  ) {
    super(reason);
  }
}

/** A fault in Gate refuses the request too. */
export function asRefusal(error: unknown, logger: Logger): Refusal {
  if (error instanceof Refusal) return error;
  logger.error(placeOf(error), "internal error");
  return new Refusal("internal", "Gate failed while handling this, and refuses it: tell the connector's operator");
}

/** The upstream's own words would name the stored user, and its code would make a client ask for another password. */
export function storedCredentialRejected(resource: string): Refusal {
  return new Refusal(
    "unreachable",
    `the upstream of "${resource}" rejected the stored credential: an admin must mend it`,
  );
}

/** Leaves no audit event, since there is no room for one. */
export class Unauditable extends Refusal {
  constructor(reason: string) {
    super("unavailable", `${reason}, so it takes no requests; tell its operator`);
  }
}
