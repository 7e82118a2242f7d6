import { type DestinationStream, destination, type Logger, pino, stdTimeFunctions } from "pino";
import type { LoggingSettings } from "./config/fields.ts";
import { messageOf, systemCodeOf } from "./errors.ts";
import { printable } from "./printable.ts";

export type { Logger };

const STDERR = 2;

/** A last line of defence: no caller should hand these to the logger at all. */
const SECRET_FIELDS = ["password", "token", "authorization", "credentials", "private_key", "api_key", "dsn"];

/** Logs go to stderr, because stdout belongs to a standalone connector's audit events. */
export function createLogger(
  settings: LoggingSettings,
  service: string,
  output: DestinationStream = standardError(),
): Logger {
  return pino(
    {
      level: settings.level,
      base: { service },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      serializers: { err: describeError, error: describeError },
      redact: SECRET_FIELDS.flatMap((field) => [field, `*.${field}`]),
    },
    settings.format === "text" ? { write: (line) => output.write(asText(line)) } : output,
  );
}

/** A line that cannot be written, as on a full disk or a closed terminal, is lost, and the service carries on. */
function standardError(): DestinationStream {
  // A stream that failed keeps every later line in memory, so it is replaced.
  const open = (): DestinationStream =>
    destination({ dest: STDERR, sync: true }).once("error", () => {
      stream = open();
    });
  let stream = open();
  return { write: (line) => stream.write(line) };
}

/** Drivers hang queries, parameters and whole clients on their errors, so only these few fields are logged. */
function describeError(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  return { type: error.name, message: messageOf(error), code: systemCodeOf(error), stack: error.stack };
}

/** One line for people, in which nothing that a client sent can start another line or steer the terminal. */
function asText(json: string): string {
  const { time, level, service, msg = "", ...fields } = JSON.parse(json);
  const details = Object.entries(fields).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
  return `${printable(`${time} ${level.toUpperCase().padEnd(5)} ${service}: ${msg}${details.join("")}`)}\n`;
}
