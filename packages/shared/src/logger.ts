import { createRequire } from "node:module";
import { type DestinationStream, destination, type Logger, pino, stdTimeFunctions } from "pino";
import type { LoggingSettings } from "./config/fields.ts";
import { messageOf, systemCodeOf } from "./errors.ts";
import { printable } from "./printable.ts";

export type { Logger };

const STDERR = 2;

/** A last line of defence: no caller should hand these to the logger at all. */
const SECRET_FIELDS = ["password", "token", "authorization", "credentials", "private_key", "api_key", "dsn"];

/** Logs go to stderr, because stdout belongs to a standalone connector's audit events. */
export function createLogger(settings: LoggingSettings, service: string): Logger {
  return pino(
    {
      level: settings.level,
      base: { service },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      serializers: { err: describeError, error: describeError },
      redact: SECRET_FIELDS.flatMap((field) => [field, `*.${field}`]),
    },
    settings.format === "text" ? textDestination() : destination({ dest: STDERR, sync: true }),
  );
}

/** Drivers hang queries, parameters and whole clients on their errors, so only these few fields are logged. */
function describeError(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  return { type: error.name, message: messageOf(error), code: systemCodeOf(error), stack: error.stack };
}

function textDestination(): DestinationStream {
  // Loaded on demand: a service that logs JSON should not pay for it.
  const pretty: typeof import("pino-pretty") = createRequire(import.meta.url)("pino-pretty");
  return pretty.build({
    destination: STDERR,
    sync: true,
    singleLine: true,
    colorize: process.stderr.isTTY === true && !process.env.NO_COLOR,
    ignore: "service",
    messageFormat: (entry, messageKey) => `${entry.service}: ${printable(String(entry[messageKey] ?? ""))}`,
  });
}
