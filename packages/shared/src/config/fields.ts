import { isIPv6 } from "node:net";
import { z } from "zod";
import { messageOf } from "../errors.ts";
import { DURATION_HINT, parseDuration } from "./duration.ts";

export { parseDuration };

/** Where to listen. No `host` means every interface, and port 0 any free one. */
export interface Address {
  host?: string;
  port: number;
}

const MAX_PORT = 65_535;
const PORT_HINT = `expected a port from 1 to ${MAX_PORT}`;
const ADDRESS_HINT = 'expected an address such as ":8080", "127.0.0.1:8080" or "[::1]:8080"';

/** `30s` and the like, as milliseconds. */
export const duration = z.string(DURATION_HINT).transform((text, context) => {
  try {
    return parseDuration(text);
  } catch (error) {
    context.addIssue(messageOf(error));
    return z.NEVER;
  }
});

export const port = z.number(PORT_HINT).int(PORT_HINT).min(1, PORT_HINT).max(MAX_PORT, PORT_HINT);

export const address = z.string(ADDRESS_HINT).transform((text, context): Address => {
  const [, ipv6, name, digits] = /^(?:\[(.+)\]|([\w.-]*)):(\d{1,5})$/.exec(text.trim()) ?? [];
  if (digits === undefined || Number(digits) > MAX_PORT || (ipv6 !== undefined && !isIPv6(ipv6))) {
    context.addIssue(ADDRESS_HINT);
    return z.NEVER;
  }
  const host = ipv6 ?? name;
  return host ? { host, port: Number(digits) } : { port: Number(digits) };
});

export const tlsSettings = z
  .strictObject({
    enabled: z.boolean().default(false),
    cert_file: z.string().default(""),
    key_file: z.string().default(""),
  })
  .superRefine((tls, context) => {
    if (!tls.enabled || Boolean(tls.cert_file) === Boolean(tls.key_file)) return;
    context.addIssue({
      code: "custom",
      path: [tls.cert_file ? "key_file" : "cert_file"],
      message: "set both cert_file and key_file, or neither for a self-signed certificate",
    });
  })
  .prefault({});

export type TlsSettings = z.output<typeof tlsSettings>;

export const loggingSettings = z
  .strictObject({
    level: z.enum(["trace", "debug", "info", "warn", "error", "silent"]).default("info"),
    format: z.enum(["json", "text"]).default("json"),
  })
  .prefault({});

export type LoggingSettings = z.output<typeof loggingSettings>;
