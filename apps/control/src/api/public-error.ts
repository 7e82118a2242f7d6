import { randomUUID } from "node:crypto";
import { GateError } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { isStoreOutage, QUERY_CANCELED, sqlStateOf, withoutParameters } from "../store/store-errors.ts";

/** What a caller may be told of a failure. Whatever was not written for them goes to the log alone. */
export function publicError(error: unknown, logger: Logger): GateError {
  if (error instanceof GateError) return error;
  if (sqlStateOf(error) === QUERY_CANCELED) {
    return new GateError("deadline_exceeded", "the store took too long: narrow the request, or try again");
  }
  if (isStoreOutage(error)) {
    logger.warn({ error: withoutParameters(error) }, "the store is unavailable");
    return new GateError("unavailable", "control cannot reach its store: try again shortly");
  }
  const incident = randomUUID();
  logger.error({ error: withoutParameters(error), incident }, "a call failed");
  return new GateError("internal", `a fault in Gate: control's log has the cause under incident ${incident}`);
}
